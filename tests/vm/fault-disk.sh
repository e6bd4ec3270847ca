# SPDX-License-Identifier: GPL-2.0-only
# The disk has bad sectors, vanishes, or dies together with the flash.

echo "Bad sectors hold up only their own data, while the ring turns past it."
make_devices 128 32
hybrid_create routing size size_threshold_kib 1024
media bad hdd 80000 8 writes
for block in 9999 10000 10001; do
	write_block $block
done
hybrid_message drain
wait_until 60 figure_is dirty_bytes 4096
expect_figure state disk-errors
expect_equal "$(hybrid_message list_blocked)" "80000 8 refused"
has_block 9999 "$DISK"
has_block 10001 "$DISK"
hybrid_message cancel_drain
dd if=/dev/zero of="$HYBRID" bs=256k seek=256 count=128 oflag=direct conv=fsync status=none
expect_number "$(figure write_logged_bytes)" -gt "$(figure log_bytes)" "what was logged"
power_cycle
has_block 10000

echo "Retries and messages are bounded."
failures=$(counter hdd failures) lines=$(dmesg | wc -l)
idle 600
expect_number $(($(counter hdd failures) - failures)) -le 60 "the count of retries in ten minutes"
expect_number $(($(dmesg | wc -l) - lines)) -le 20 "the count of messages"
echo "Write-back goes on by itself when the disk takes the sector."
media bad hdd 0 0 all
wait_until 600 figure_is dirty_bytes 0
expect_figure state ok
has_block 10000 "$DISK"

echo "A sector that cannot be read fails its own reads, and no neighbour's."
write_block 12001
hybrid_drain
power_cycle
media bad hdd 96000 8 reads
has_block 12001
expect_failure read_block 12000
start_afresh

echo "A pin that a full log cannot store is not reported as stored."
make_devices 128 32
hybrid_create routing size size_threshold_kib 1024 writeback demand
media bad hdd 65536 131072 writes
dd if=/dev/zero of="$HYBRID" bs=256k seek=128 count=128 oflag=direct,dsync status=none || true
pins=0
while hybrid_message pin $((8 * pins)) 8 && hybrid_message unpin $((8 * pins)) 8; do
	expect_number $((++pins)) -lt 2000 "the count of pins that a full log took"
done
dmesg | grep "The log cannot store the change yet"
expect_failure hybridctl pin data 16000 8 2>pin.err
grep "a restart may undo this" pin.err
media bad hdd 0 0 all
hybrid_drain
hybrid_message unpin 0 16008
hybrid_message pin 800 8
power_cycle
expect_equal "$(hybrid_message list_pins)" "800 8"
start_afresh

echo "The disk vanishes under load, and returns under another name."
make_devices 64 32
hybrid_create writeback demand
ledger write -n 300 -s 4 "$HYBRID" gone.ledger
write_block 5000
hybrid_message drain
media unplug hdd
ledger write -l -n 300 "$HYBRID" gone.ledger || [ $? = 3 ]
wait_until 60 figure_is state disk-errors
has_block 5000
expect_number "$(figure dirty_bytes)" -gt 0
lines=$(dmesg | wc -l)
idle 600
expect_number $(($(dmesg | wc -l) - lines)) -le 20 "the count of messages"
media plug hdd returned
DISK=/dev/returned
hybrid_reload
expect_figure state ok
hybrid_drain
ledger check "$DISK" gone.ledger
has_block 5000 "$DISK"

echo "Both die under load: requests fail, and the device can be removed."
ledger write -l "$HYBRID" gone.ledger &
writer=$!
wait_until 60 eval '! figure_is dirty_bytes 0'
media unplug hdd
media unplug flash
expect_status 3 wait $writer
expect_failure write_block 6000
expect_failure read_block 7000
timeout 30 dmsetup remove data
media plug hdd hdd
media plug flash flash
DISK=/dev/hdd
hybrid_create
ledger check "$HYBRID" gone.ledger
