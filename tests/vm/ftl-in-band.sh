# SPDX-License-Identifier: GPL-2.0-only
# test-kernels: 6.12
# Controllers that drop the spare bytes they offer, or offer none.

# tags CHIP: where hybridctl says they are.
tags() {
	hybridctl ftl --json "$1" | jq -r '.volumes[0].tags'
}

head -c 1M /dev/urandom >sample
for offered in 16 0; do
	modprobe mock-nand oobavail=$offered
	hybridctl ftl format 1
	modprobe ftl-emu mtd=0,1
	write_ftl sample ftl0
	write_ftl sample ftl1
	reload_ftl mtd=0,1
	ftl_holds sample ftl0
	ftl_holds sample ftl1
	expect_equal "$(ftl_value tags) $(tags 1)" "in-band in-band"
	unload ftl_emu
	expect_equal "$(tags 0)" in-band
	expect_refusal 'already holds a volume' hybridctl ftl format 0
	unload mock_nand
done

modprobe mock-nand
modprobe ftl-emu mtd=0
fio --name=verify --filename=/dev/ftl0 --direct=1 --rw=randwrite --bsrange=512-24k --thread \
	--verify=crc32c --randseed="${SEED:-1}" --size=1M --loops=4 --fsync=8 >/dev/null
expect_number "$(ftl_value erases)" -gt 24 "the count of erases"
