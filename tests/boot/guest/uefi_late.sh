# SPDX-License-Identifier: GPL-2.0-only
# The root's stick comes late, the data's later still, and the kernel has the quirk for both.

expect_equal "$(source_of /)" /dev/mapper/root
ok "dracut waited for the stick, and gpt-auto-root led to the hybrid"
udevadm settle
# shellcheck disable=SC2046
leads_to /dev/mapper/root $(</boot/root.links)
expect_match "$(dracut --print-cmdline --hostonly-cmdline)" "root=UUID=$(findmnt -no UUID /)"
ok "the root keeps its links by path, and dracut would store a name that outlasts the hybrid"

[ ! -e "$(head -n 1 /boot/data.links)" ] || fail "a link by path leads to the bare disk"
expect_failure grep /dev/sd <<<"$(pvs --noheadings -o pv_name)"
expect_failure vgchange -ay vg
plug datastick
data_is_on_hybrid
files_are_intact
ok "LVM left the bare disk alone until the stick came"

sysfs=/sys/block/$(basename "$(stick datastick)")
expect_equal "$(<"$sysfs/queue/write_cache")" "write back"
expect_equal "$(hybridctl status --json | jq -c '[.devices[].unflushed]')" '[[],[]]'
leave_files late /root /srv/{files,volume}
expect_number "$(awk '{ print $16 }' "$sysfs/stat")" -gt 0 \
	"the number of flushes that reached the stick"
ok "with the quirk, the sticks get flushes"
