# SPDX-License-Identifier: GPL-2.0-only
# The power fails during attach --live: the record is durable, and the initramfs knows nothing.

leave_files before-the-attach /root
wait_until 120 stick rootstick
# The next boot runs this too, but has an empty /run.
touch /run/cut
echo '[ ! -e /run/cut ] || { echo @ passed; echo @ cut; sleep 600; }' >>/usr/sbin/update-initramfs
attach_root_live
fail "the initramfs was not rebuilt"
