# SPDX-License-Identifier: GPL-2.0-only
# A change of state raises a dm event and a uevent, and logs one line. Faults reach the caller.
# kernels: 6.12

event_count() {
	dmsetup info -c --noheadings -o events data
}

has_events_past() {
	[ "$(event_count)" -gt "$1" ]
}

# expect_announcement STATE EVENTS-BEFORE
expect_announcement() {
	wait_until 60 figure_is state "$1"
	wait_until 10 has_events_past "$2"
	wait_until 10 grep -q "DM_HYBRID_STATE=$1 DM_HYBRID_LOG_ID=$(figure log_id) " heard
	expect_equal "$(dmesg | grep -c "hybrid: .*: state $1: ")" 1 "the count of lines about $1"
}

make_devices 64 32
hybrid_create writeback demand
uevents >heard &
listener=$!
wait_until 10 grep -q listening heard

echo "A disk that refuses write-back."
write_block 1000
events=$(event_count)
media bad hdd 8000 8 writes
hybrid_message drain
expect_announcement disk-errors "$events"
expect_equal "$(hybrid_message list_blocked)" "8000 8 refused"
expect_refusal 'only for the state flash-lost' hybrid_message abandon_flash
media bad hdd 0 0 all
hybrid_drain
expect_equal "$(hybrid_message list_blocked)" ""

echo "After a failed flush, no write succeeds until a flush has."
hybrid_message routing disk
write_block 2000
dd if=block.2000 of="$HYBRID" bs=4k seek=2001 oflag=direct status=none
# At once, since the target flushes a disk that it finds quiet.
media off hdd
hybrid_message routing auto
expect_failure sync "$HYBRID"
expect_failure dd if=block.2000 of="$HYBRID" bs=4k seek=3000 oflag=direct status=none
expect_figure dirty_bytes 0
media on hdd
hybrid_remove

echo "A pin's flush does not use up the news that writes were lost."
hybrid_create routing disk
write_block 2000
dd if=block.2000 of="$HYBRID" bs=4k seek=2001 oflag=direct status=none
media off hdd
expect_failure hybrid_message pin 8192 8
media on hdd
expect_failure sync "$HYBRID"
sync "$HYBRID"
hybrid_message unpin 8192 8
hybrid_remove

echo "Lost flash, and its return under another name."
hybrid_create writeback demand
write_block 4000
events=$(event_count)
media unplug flash
expect_failure write_block 4001
expect_announcement flash-lost "$events"
make_medium blank ssd mib=32
FLASH=/dev/blank expect_refusal 'live log is dirty' hybrid_load
media plug flash returned
FLASH=/dev/returned hybrid_reload writeback demand
expect_figure state ok
has_block 4000

echo "Flash that was given up is not replayed unasked, even by a table loaded before."
media unplug flash
expect_failure write_block 4001
wait_until 60 figure_is state flash-lost
media plug flash again
FLASH=/dev/again hybrid_load
events=$(event_count)
expect_match "$(hybrid_message abandon_flash)" '^(4096|8192)$' "what was given up"
expect_announcement disk-only "$events"
write_block 4000
# The fingerprint sees this one. The refusal must still give the cause, and not a guess at it.
write_block 0
dmsetup resume data
expect_figure state failed
expect_failure has_block 4000
FLASH=/dev/again expect_refusal 'gone on without it' hybrid_load
FLASH=/dev/blank hybrid_reload
expect_figure state ok
has_block 4000
kill $listener
