# SPDX-License-Identifier: GPL-2.0-only
# test-kernels: 6.1
# clock: virtual
# Data is written back at max_dirty_age_s, though the device is never idle and the log never full.

# What a write-back, its flush and the record of it may take.
GRACE_S=5

# watch_age SECONDS: sets $oldest to the highest dirty_age_s seen.
watch_age() {
	local age left

	oldest=0
	for ((left = $1; left > 0; left--)); do
		read -rt 1 <>never || true
		read -r age <"$SYSFS/dirty_age_s"
		oldest=$((age > oldest ? age : oldest))
	done
}

# load NAME FIO-OPTION...: 4 KiB requests, until it is killed.
load() {
	exec fio --name="$1" --thread --filename="$HYBRID" --bs=4k --direct=1 --time_based \
		--runtime=1d --output=/dev/null "${@:2}"
}

stop_load() {
	kill "$1"
	wait "$1" || true
}

# Logs about 2 MiB, and one block whose way to the disk can be watched.
make_dirty() {
	write_block 20000
	ledger write -n 300 -s 16 -o 16 "$HYBRID" ledger
}

mkfifo never
make_devices 128 128
hybrid_create max_dirty_age_s 0
# The clock leaps while a program is first read from the host, and the device would seem idle.
make_dirty
has_block 20000
(load warm-up --offset=100m --size=64k --rw=randwrite --fsync=1 --thinktime=2s --runtime=10)
hybrid_drain
writes=$(figure writes)
load trickle --offset=100m --size=64k --rw=randwrite --fsync=1 --thinktime=2s &
writer=$!
wait_until 600 figure_is_past writes $((writes + 1))

echo "0 is no limit: with one fsync every 2 s nothing is written back. The gauge tells the age."
make_dirty
watch_age 200
expect_failure has_block 20000 "$DISK"
expect_number $oldest -ge 195 "the highest age"
expect_number $oldest -le "$(cut -d. -f1 /proc/uptime)" "the highest age"

echo "By default the limit is two minutes."
hybrid_reload
expect_figure max_dirty_age_s auto
wait_until $GRACE_S has_block 20000 "$DISK"
make_dirty
watch_age $((120 + GRACE_S))
has_block 20000 "$DISK"
ledger check "$DISK" ledger
expect_number $oldest -le $((120 + GRACE_S)) "the highest age"

echo "A limit holds while reads keep the disk busy, and for blocks that are rewritten all along."
hybrid_message max_dirty_age_s 8 placement none
reads=$(figure reads)
load reads --offset=32m --size=32m --rw=randread &
reader=$!
wait_until 600 figure_is_past reads $((reads + 500))
make_dirty
watch_age 16
has_block 20000 "$DISK"
expect_number $oldest -le $((8 + GRACE_S)) "the highest age"
stop_load $reader
stop_load $writer
hybrid_drain
expect_figure dirty_age_s 0

for policy in quiet demand; do
	echo "Write-back $policy has no limit unless it is given one."
	hybrid_message max_dirty_age_s auto writeback $policy
	# quiet makes use of a disk that is awake anyway.
	idle 60
	write_block 20000
	idle 600
	expect_failure has_block 20000 "$DISK"
	expect_number "$(figure dirty_age_s)" -ge 595 "the age"
	echo 300 >"$SYSFS/max_dirty_age_s"
	wait_until $((2 * GRACE_S)) figure_is dirty_bytes 0
	has_block 20000 "$DISK"
done

echo "A bad value changes nothing, and the table keeps a good one."
expect_refusal max_dirty_age_s hybrid_message -- max_dirty_age_s -1
expect_refusal max_dirty_age_s hybrid_message max_dirty_age_s soon
expect_match "$(dmsetup table data)" ' max_dirty_age_s 300( |$)' "the table"

echo "Data that a restart finds in the log has a limit too."
hybrid_message max_dirty_age_s 0
write_block 20000
power_cycle writeback demand max_dirty_age_s 10
wait_until $((10 + GRACE_S)) figure_is dirty_bytes 0
has_block 20000 "$DISK"
