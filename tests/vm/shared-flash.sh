# SPDX-License-Identifier: GPL-2.0-only
# suites: test soak
# test-kernels: 6.12
# timeout: 1500
# Three blank disks of one size on one flash, through dmsetup: cuts, absences and faults.

# come NAME [KEY VALUE]...: the table NAME, on the medium of that name.
come() {
	dmsetup create "$1" --table \
		"0 $(sectors "/dev/$1") hybrid /dev/$1 /dev/flash $(($# + 1)) shared yes ${*:2}"
}

# use NAME: points the usual helpers at that table.
use() {
	HYBRID=/dev/mapper/$1
	find_sysfs
}

# Twice the log. A write that finds the others' data in its way goes to the disk instead.
turn_ring() {
	local before

	use "$1"
	before=$(figure write_logged_bytes)
	dmsetup message "$1" 0 routing size size_threshold_kib 128
	fio --name=w --filename="$HYBRID" --direct=1 --rw=randwrite --bs=128k --offset=32m \
		--io_size=48m --norandommap --thread --clocksource=clock_gettime >/dev/null
	expect_number $(($(figure write_logged_bytes) - before)) -ge $((36 << 20)) "the bytes logged"
}

make_medium flash ssd discard=1 mib=32
for disk in a b c; do
	make_medium $disk hdd mib=64
done

echo "A pair that runs is shared only once it says so"
dmsetup create a --table "0 $(sectors /dev/a) hybrid /dev/a /dev/flash 2 writeback demand"
use a
write_block 5000
expect_refusal "already serves" come b
dmsetup message a 0 shared yes
come b
expect_refusal "already serves" \
	dmsetup create c --table "0 $(sectors /dev/c) hybrid /dev/c /dev/flash"
expect_refusal "log is shared" dmsetup message b 0 shared no
come c
has_block 5000
expect_failure has_block 5000 /dev/mapper/b

echo "Power cuts, after which the disks start in any order"
order=(a b c)
for ((round = $(pick 3 30 1); round > 0; round--)); do
	media off_after $((50 + RANDOM % 400))
	for disk in a b c; do
		expect_status 3 ledger write -p "$MEDIA/power_cuts" -lz -s 4 /dev/mapper/$disk \
			$disk.ledger &
	done
	for _ in a b c; do wait -n; done
	cuts=$((cuts + 1))
	dmsetup remove a b c
	media on
	order=("${order[@]:1}" "${order[0]}")
	for disk in "${order[@]}"; do
		come "$disk"
		ledger check "/dev/mapper/$disk" "$disk.ledger"
	done
done

echo "A disk that is suspended, absent or dead holds up nobody"
dmsetup message a 0 writeback demand
use a
write_block 6000
dmsetup suspend a
turn_ring b
dmsetup remove a
turn_ring c
expect_match "$(dmsetup message b 0 list_disks)" '^0 absent [1-9][0-9]* 131072 [0-9]+ [0-9a-f]+ a'
expect_refusal "has dirty data" dmsetup message b 0 forget_disk 0
come a writeback demand
use a
has_block 6000
write_block 6001
media unplug a
dmsetup message a 0 drain
wait_until 60 figure_is state disk-errors
turn_ring b
expect_figure state ok
dmsetup remove a
media plug a a2
table="0 $(sectors /dev/a2) hybrid /dev/a2 /dev/flash 2 shared yes"
expect_refusal "looks like this one" dmsetup create other --table "$table"
dmsetup create a --table "$table"
use a
has_block 6001

echo "A drained disk leaves, and is complete"
dmsetup message a 0 drain
wait_until 300 figure_is dirty_bytes 0
dmsetup remove a
dmsetup message b 0 forget_disk 0
has_block 6001 /dev/a2
ledger check /dev/a2 a.ledger
use b
expect_figure shared_disks 2
ledger check /dev/mapper/c c.ledger
note_cuts
