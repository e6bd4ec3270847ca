# SPDX-License-Identifier: GPL-2.0-only
# suites: soak
# clock: virtual
# timeout: 1800
# How long attach --live and detach --live hold up a volume, on devices of real sizes.

install_tool hybridctl-lean
for model in ssd:$((512 << 10)) stick:$((32 << 10)); do
	note "a disk of 4 TiB, and ${model#*:} MiB of ${model%:*}:"
	FLASH_MODEL=${model%:*} make_devices $((4 << 20)) "${model#*:}"
	mkswap -q "$DISK" 1024
	dmsetup create volume --table "0 16384 linear $DISK 4096"
	while_writing /dev/mapper/volume hybridctl attach "$DISK" "$FLASH" --name data --live --yes
	expect_equal "$(below volume)" data
	while_writing /dev/mapper/volume hybridctl detach data --live
	expect_equal "$(below volume)" hdd
	end_case
	rm ledger
done
