# SPDX-License-Identifier: GPL-2.0-only
# suites: test soak
# test-kernels: 6.1
# clock: virtual
# timeout: 1200
# Writes and flushes fail for a while, as in a USB or SATA reset. Nobody has to step in.

declare -A errors=([hdd]=disk_errors [flash]=flash_errors)

# outage_under_load MEDIUM KIND SECONDS [LEDGER-OPTION]: sets $status to the writer's.
# The time counts from the first error that the target meets.
outage_under_load() {
	local writer met

	echo "$1: an outage of $2 for $3 s."
	ledger write "${@:4}" -s 8 -o 16 "$HYBRID" ledger &
	writer=$!
	wait_until 60 figure_is_past writes $(($(figure writes) + 20))
	met=$(figure "${errors[$1]}")
	begin_outage "$1" "$2"
	wait_until 60 figure_is_past "${errors[$1]}" "$met"
	sleep "$3"
	end_outage "$1" "$2"
	sleep 0.1
	kill $writer 2>/dev/null || true
	status=0
	wait $writer || status=$?
	wait_until 40 figure_is state ok
}

# All that was acknowledged must be on the flash after a cut, and on the disk after a drain.
check_ledger() {
	power_cycle
	ledger check "$HYBRID" ledger
	hybrid_drain
	ledger check "$DISK" ledger
}

# write_unflushed BLOCK
write_unflushed() {
	head -c 4096 /dev/urandom >"block.$1"
	dd if="block.$1" of="$HYBRID" bs=4k seek="$1" oflag=direct status=none
}

# outage_before_flush BLOCK KIND: for wait_until, as the target may flush for its own reasons.
outage_before_flush() {
	local flushes

	flushes=$(counter hdd flushes)
	write_unflushed "$1" || fail "the write failed"
	begin_outage hdd "$2"
	[ "$(counter hdd flushes)" != "$flushes" ] || return 0
	end_outage hdd "$2"
	return 1
}

# A slow flush keeps the load cheap to emulate.
FLASH_MODEL="ssd flush_us=10000" make_flaky_devices 64 32
hybrid_create

for seconds in $(pick 0.3 "0.1 0.2 0.3 0.6 3"); do
	for kind in writes power; do
		outage_under_load flash "$kind" "$seconds" -l
		expect_equal $status 0 "the writer's status"
		expect_figure failed_requests 0
		check_ledger

		# What is being written back is still on the flash, so no write need fail. Without
		# power a read of the disk may.
		hybrid_reload routing size size_threshold_kib 1024 max_dirty_age_s 1
		outage_under_load hdd "$kind" "$seconds"
		[ "$kind$status" = power3 ] || expect_equal $status 0 "the writer's status"
		check_ledger

		# With direct writes about, one flush may have to say that they are in doubt.
		outage_under_load hdd "$kind" "$seconds" -l
		expect_match $status '^[03]$' "the writer's status"
		sync "$HYBRID" || sync "$HYBRID"
		check_ledger
	done
done

echo "A direct write waits for the disk, and does not fail."
hybrid_reload routing disk
begin_outage hdd writes
write_unflushed 9000 &
sleep 3
end_outage hdd writes
wait $!
sync "$HYBRID"
has_block 9000 "$DISK"

echo "If the disk may have lost a direct write, the next flush fails, and only that one."
wait_until 10 outage_before_flush 9001 power
sync "$HYBRID" &
sleep 0.5
end_outage hdd power
expect_status 1 wait $!
sync "$HYBRID"
write_block 9001
wait_until 40 figure_is state ok

echo "A disk that stays away fails requests in the end, and is taken back when it returns."
hybrid_reload writeback demand
write_block 9002
hybrid_message routing disk
write_unflushed 9002
wait_until 10 outage_before_flush 9003 writes
expect_failure sync "$HYBRID"
expect_failure write_unflushed 9003
expect_figure state disk-errors
end_outage hdd writes
wait_until 60 figure_is state ok
sync "$HYBRID" || sync "$HYBRID"
write_block 9003
power_cycle writeback demand
has_block 9002
has_block 9003

echo "So is a flash with dirty data,"
write_block 9004
power_cycle writeback demand
begin_outage flash all
expect_failure write_block 9005
wait_until 10 figure_is state flash-lost
idle 100
end_outage flash all
wait_until 60 figure_is state ok
has_block 9004
write_block 9005
power_cycle keep_clean yes
has_block 9004
has_block 9005

echo "and one without, whose copies the disk has left behind meanwhile."
write_block 9006
hybrid_drain
begin_outage flash all
write_block 9006
wait_until 10 figure_is state disk-only
write_block 9005
end_outage flash all
wait_until 60 figure_is state ok
has_block 9005
has_block 9006
write_block 9007
expect_number "$(figure dirty_bytes)" -gt 0 "what is logged again"
power_cycle keep_clean yes
for block in 9005 9006 9007; do
	has_block $block
done
