# SPDX-License-Identifier: GPL-2.0-only
# The root is on LVM, whose devices file leaves out another disk's volume group.

use_devices_file
root=$(lvm_view)
vgcreate -q foreign "$DATA"
lvcreate -q -l 1 -n volume foreign
vgchange -q -an foreign
lvm lvmdevices --deldev "$(readlink -f "$DATA")"

wait_until 120 stick rootstick
hybridctl attach "$root" "$(stick rootstick)" --name root --next-boot writeback=demand
expect_equal "$(lvm_view)" "$root" "LVM's view until the next boot"
leave_files attached /root
ok "LVM goes on with the bare disk until the next boot"
