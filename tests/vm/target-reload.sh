# SPDX-License-Identifier: GPL-2.0-only
# Suspends and reloads, under load and with dirty data.

has_written_past() {
	[ "$(figure writes)" -gt "$1" ]
}

let_it_write() {
	wait_until 60 has_written_past $(($(figure writes) + 10))
}

make_devices 64 32
make_medium second ssd mib=32
hybrid_create writeback demand

echo "Under load, a reload keeps the instance."
ledger write -lz -s 8 "$HYBRID" ledger &
writer=$!
start_id=$(figure start_id)
for flags in "" --noflush; do
	let_it_write
	hybrid_load ram_mib 4
	dmsetup suspend $flags data
	written=$(changed_sectors hdd flash)
	idle 10
	expect_equal "$(changed_sectors hdd flash)" "$written" "what was written while suspended"
	dmsetup resume data
	let_it_write
	hybrid_reload writeback demand
done
expect_figure start_id "$start_id"
expect_figure ram_mib 32

echo "The disk may take another name, and the log is then loaded again."
dmsetup create alias --table "0 131072 linear $DISK 0"
dmsetup suspend data
DISK=/dev/mapper/alias hybrid_reload writeback demand
let_it_write
kill $writer
wait $writer
[ "$(figure start_id)" != "$start_id" ] || fail "the instance stayed"
write_block 8000
hybrid_load writeback demand
write_block 8001
dmsetup resume data
dmsetup remove alias
has_block 8001
ledger check -x "$HYBRID" ledger

echo "The disk grows, with dirty data."
media resize hdd $((16 << 20))
hybrid_reload writeback demand
expect_equal "$(sectors "$HYBRID")" $((1 << 35))
write_block $(((1 << 32) - 1))
has_block 8000
# The core refuses a range past the end that it knows.
hybrid_message unpin $(((1 << 35) - 8)) 8

echo "Read-only, by the table and by a device."
dmsetup reload data --readonly --table "$(hybrid_table)"
dmsetup resume data
written=$(changed_sectors hdd flash)
expect_figure state read-only
expect_refusal 'read-only' hybrid_message drain
has_block 8000
hybrid_remove
media readonly flash 1
hybrid_create
expect_figure state read-only
expect_equal "$(blockdev --getro "$HYBRID")" 1
has_block $(((1 << 32) - 1))
idle 30
dmsetup suspend data
expect_equal "$(changed_sectors hdd flash)" "$written" "what was written while read-only"
media readonly flash 0
media readonly hdd 1
dmsetup resume data
expect_figure state read-only
dmsetup suspend data
media readonly hdd 0
hybrid_message writeback demand
dmsetup resume data
expect_figure state ok

echo "Another flash is refused while dirty. What is logged after the reload must be written back."
FLASH=/dev/second expect_refusal 'live log is dirty' hybrid_load
hybrid_drain
log_id=$(figure log_id)
FLASH=/dev/second hybrid_load
write_block 9000
expect_figure dirty_bytes 4096
echo "If the disk refuses that, the resume ends in a failed state, and the old table has the data."
media bad hdd 72000 8 writes
dmsetup resume data
expect_figure state failed
expect_failure read_block 9000
expect_equal "$(changed_sectors second)" 0 "what the second flash was sent"
media bad hdd 0 0 all
hybrid_reload writeback demand
has_block 9000
hybrid_drain

echo "Otherwise the flash changes, under a sysfs file that stays open."
FLASH=/dev/second hybrid_load
write_block 9000
expect_figure dirty_bytes 4096
{
	dmsetup resume data
	read -r new_id <&3
} 3<"$SYSFS/log_id"
expect_figure state ok
expect_figure log_id "$new_id"
[ "$new_id" != "$log_id" ] || fail "the log stayed"
has_block 9000 "$DISK"
has_block $(((1 << 32) - 1)) "$DISK"
ledger check -x "$HYBRID" ledger

echo "Another target takes the sysfs directory away."
dmsetup reload data --table "0 131072 linear $DISK 0"
dmsetup resume data
[ ! -e "$SYSFS" ] || fail "$SYSFS is still there"
