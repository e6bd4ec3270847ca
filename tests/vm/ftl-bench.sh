# SPDX-License-Identifier: GPL-2.0-only
# suites: bench
# timeout: 900
# For make bench-ftl: the figures that need a kernel, on nandsim with 2 KiB pages.

TRACING=/sys/kernel/tracing
WRITES=2000

# The calls of mtd_erase(), by whichever driver.
erases() {
	awk '$1 == "erase" { print $2 }' $TRACING/kprobe_profile
}

# random_writes DEVICE COUNT SEED: 4 KiB each, over 80% of the chip's 32 MiB.
random_writes() {
	fio --name=random --filename="$1" --direct=1 --rw=randwrite --bs=4k --size=26216k \
		--norandommap --io_size=$(($2 * 4))k --randseed="$3" --end_fsync=1 >/dev/null
}

# steady_erases DEVICE WARMING-WRITES
steady_erases() {
	local before

	dd if=/dev/zero of="$1" bs=116K count=226 oflag=direct status=none
	random_writes "$1" "$2" 1
	before=$(erases)
	random_writes "$1" $WRITES 2
	echo $(($(erases) - before))
}

make_nand large 8
mountpoint -q $TRACING || mount -t tracefs none $TRACING
echo 'p:erase mtd_erase' >$TRACING/kprobe_events
echo 1 >$TRACING/events/kprobes/erase/enable

modprobe mtdblock
theirs=$(steady_erases /dev/mtdblock0 1)
unload mtdblock
flash_erase -q /dev/mtd0 0 0
modprobe ftl-emu mtd=0
ours=$(steady_erases /dev/ftl0 12000)
note "erases for $WRITES random writes: $ours, against mtdblock's $theirs"
[ $((ours * 10)) -le "$theirs" ] || fail "that is more than a tenth"
