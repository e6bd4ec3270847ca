# SPDX-License-Identifier: GPL-2.0-only
# The flash is pulled: with nothing dirty, with all dirty data in RAM, and with some only on it.

has_written_past() {
	[ "$(figure writes)" -gt "$1" ]
}

let_it_write() {
	wait_until 60 has_written_past $(($(figure writes) + 100))
}

echo "With nothing dirty, I/O carries on from the disk."
make_devices 64 32
hybrid_create
ledger write -n 200 -s 4 "$HYBRID" clean.ledger
hybrid_drain
media unplug flash
ledger check -x "$HYBRID" clean.ledger
ledger write -lz -n 200 "$HYBRID" clean.ledger
expect_figure state disk-only
expect_figure failed_requests 0
ledger check -x "$DISK" clean.ledger
echo "When that flash is back, its old copies are not served."
media plug flash returned
FLASH=/dev/returned hybrid_reload
expect_figure state ok
ledger check -x "$HYBRID" clean.ledger
start_afresh

echo "With keep_in_ram all, RAM is written to the disk, and then writes stop."
make_devices 64 32
hybrid_create keep_in_ram all writeback demand
ledger write -n 200 -s 4 "$HYBRID" ram.ledger
expect_number "$(figure dirty_bytes)" -gt 0
echo "Recovery loads the dirty data into RAM again."
power_cycle keep_in_ram all writeback demand
expect_number "$(figure dirty_bytes)" -gt 0
media unplug flash
expect_failure write_block 5000
# The last sector stands for the log, which a recovery would still replay.
wait_until 60 figure_is dirty_bytes 512
expect_figure state flash-lost
media off
hybrid_remove
media on
ledger check "$DISK" ram.ledger
start_afresh

echo "With removable yes, no request fails."
make_devices 64 32
hybrid_create keep_in_ram all removable yes writeback demand
ledger write -lz -s 4 "$HYBRID" removable.ledger &
writer=$!
let_it_write
media unplug flash
let_it_write
kill $writer
wait $writer
wait_until 60 figure_is state disk-only
expect_figure failed_requests 0
hybrid_remove
media off
media on
echo "That flash is not replayed over the disk that moved on."
media plug flash returned
written=$(changed_sectors hdd flash)
FLASH=/dev/returned expect_refusal 'force_replay' hybrid_create keep_in_ram all removable yes
FLASH=/dev/returned expect_refusal 'force_replay' hybrid_create
expect_equal "$(changed_sectors hdd flash)" "$written" "what was written"
ledger check "$DISK" removable.ledger
start_afresh

echo "Data that is only on the flash cannot be read, and old bytes never stand in for it."
make_devices 64 32
hybrid_create writeback demand
ledger write -n 200 -s 4 "$HYBRID" lost.ledger
write_block 9000
hybrid_drain
write_block 5000
ledger write -n 200 "$HYBRID" lost.ledger
power_cycle writeback demand
media unplug flash
expect_failure read_block 5000
expect_figure state flash-lost
expect_match "$(ledger check -e "$HYBRID" lost.ledger)" ' [1-9][0-9]* unreadable'
has_block 9000
expect_failure write_block 6000
echo "With the flash back, all of it is recovered."
media plug flash returned
FLASH=/dev/returned hybrid_reload writeback demand
expect_figure state ok
has_block 5000
ledger check "$HYBRID" lost.ledger

echo "A flash that is gone for good is given up, at the price that the message names."
dirty=$(figure dirty_bytes)
echo "It turned read-only as it failed, and a resume does not pass that on."
media readonly flash 1
media unplug flash
expect_failure read_block 5000
dmsetup suspend data
dmsetup resume data
expect_equal "$(hybrid_message abandon_flash)" "$dirty" "what was given up"
wait_until 60 figure_is state disk-only
dmsetup suspend data
dmsetup resume data
read_block 5000
write_block 5000
has_block 5000 "$DISK"
has_block 9000
