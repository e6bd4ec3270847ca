# SPDX-License-Identifier: GPL-2.0-only
# suites: soak
# timeout: 1800
# Power cuts that hit the disk and a NAND chip at once, with the hybrid on ftl-emu.

power_on() {
	modprobe nand-power
	modprobe ftl-emu mtd=powered
	hybrid_create
}

power_off() {
	media off
	hybrid_remove
	unload ftl_emu
	unload nand_power
	media on
}

make_medium hdd hdd discard=1 zeroes=1 mib=64
make_nand large 9 badblocks=0,100
export DISK=/dev/hdd FLASH=/dev/ftl1
power_on

dirty_starts=0
for ((round = $(pick 6 24); round > 0; round--)); do
	write_until_cut 1500 -lz -s 4 "$HYBRID" device.ledger
	power_off
	power_on
	expect_figure state ok
	expect_equal "$(ftl_value bad_blocks ftl1)" 2 "the count of bad blocks"
	figure_is dirty_bytes 0 || dirty_starts=$((dirty_starts + 1))
	ledger check "$HYBRID" device.ledger
done
expect_number $dirty_starts -gt 0 "the count of starts that replayed the log"
hybrid_drain
power_off
ledger check "$DISK" device.ledger
note_cuts
