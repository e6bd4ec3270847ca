# SPDX-License-Identifier: GPL-2.0-only
# The devices fail as the other tests need them to, and the ledger notices.

read_sector() {
	dd if="$1" skip="$2" count=1 iflag=direct status=none
}

make_devices 64 32
make_medium fua ssd fua=1 block=4096 mib=32 discard=1 zeroes=1

echo "Power cuts spare what is durable."
for device in "$DISK" /dev/fua; do
	for commands in 20 90 200; do
		media off_after $commands
		expect_status 3 ledger write -lz -s 8 "$device" "${device##*/}.ledger"
		media on
		ledger check "$device" "${device##*/}.ledger"
	done
done
[ "$(counter fua fua_writes)" -gt 0 ] || fail "no write reached the device with FUA"

echo "They lose what is not: here the device's flushes are switched off."
echo "write through" >/sys/block/flash/queue/write_cache
ledger write -n 300 -s 4 "$FLASH" flash.ledger
media off
media on
expect_status 1 ledger check "$FLASH" flash.ledger

echo "Bad sectors and rot."
ledger write -n 200 -s 4 -o 32 "$DISK" faults.ledger
media bad hdd 65540 1 reads
expect_match "$(ledger check -e "$DISK" faults.ledger)" ' 8 unreadable'
media bad hdd 0 0 all
media rot hdd $((33 << 20))
expect_status 1 ledger check "$DISK" faults.ledger
media rot hdd $((33 << 20))

echo "Removal while open, and a return under another name."
dmsetup create plain --table "0 $(sectors "$DISK") linear $DISK 0"
media unplug hdd
[ ! -e "$DISK" ] || fail "$DISK is still there"
expect_failure read_sector /dev/mapper/plain 0
media plug hdd returned
ledger check /dev/returned faults.ledger

echo "Growth to 16 TiB, and a write-protect switch."
media resize hdd $((16 << 20))
ledger write -n 50 -s 4 -o $(((16 << 20) - 4)) /dev/returned end.ledger
ledger check /dev/returned end.ledger
media readonly hdd 1
expect_equal "$(blockdev --getro /dev/returned)" 1
