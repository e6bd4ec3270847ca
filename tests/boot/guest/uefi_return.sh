# SPDX-License-Identifier: GPL-2.0-only
# The module is back, LVM's devices file names the bare disk, and the kernel has root=dissect.

expect_equal "$(source_of /)" /dev/mapper/root
data_is_on_hybrid
files_are_intact
ok "by-designator/root and LVM's devices file lead to the hybrids"

umount /srv/{files,volume}
vgchange -q -an vg
hybridctl detach data
udevadm settle
expect_equal "$(lvm_view)" "$(readlink -f "$DATA-part2")" "LVM's view"
# shellcheck disable=SC2046
leads_to "$DATA" $(</boot/data.links)
vgchange -q -ay vg
mount -a
files_are_intact
ok "after detach, the links and LVM lead to the bare disk again"
