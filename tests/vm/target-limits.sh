# SPDX-License-Identifier: GPL-2.0-only
# The device has the disk's limits, flush, FUA and discard on any devices, and can be zeroed on any.

# limit DEVICE-DIRECTORY NAME
limit() {
	echo "$(<"$1/queue/$2")"
}

# check_pair DISK-MODEL FLASH-MODEL WRITE-ZEROES-BYTES
check_pair() {
	local name queue

	echo "Disk: $1. Flash: $2."
	DISK_MODEL=$1 FLASH_MODEL=$2 make_devices 64 32
	hybrid_create
	queue=${SYSFS%/*}
	for name in logical_block_size physical_block_size max_hw_sectors_kb rotational; do
		expect_equal "$(limit "$queue" $name)" "$(limit /sys/block/hdd $name)" $name
	done
	expect_equal "$(limit "$queue" write_cache) $(limit "$queue" fua)" "write back 1"
	expect_equal "$(limit "$queue" discard_max_bytes)" $((1 << 30))
	expect_equal "$(limit "$queue" write_zeroes_max_bytes)" "$3"

	ledger write -lz -n 150 -s 8 "$HYBRID" ledger
	hybrid_drain
	ledger check -x "$DISK" ledger
	rm ledger
}

take_apart() {
	hybrid_remove
	remove_devices
}

# Three MiB and a block take several bios, the last of them short.
check_zeroing() {
	local bytes=$(((3 << 20) + 4096))

	write_block 4095
	write_block 4096
	write_block $((4096 + 768))
	write_block $((4096 + 769))
	hybrid_drain
	blkdiscard -fz -o 16M -l $bytes "$HYBRID" 2>/dev/null
	hybrid_drain
	dd if="$DISK" bs=$bytes skip=16M count=1 iflag=direct,skip_bytes status=none |
		cmp -n $bytes - /dev/zero
	has_block 4095 "$DISK"
	has_block $((4096 + 769)) "$DISK"
}

check_pair "hdd write_cache=0" "stick block=4096" 0
check_zeroing
expect_equal "$(counter hdd zeroed_sectors)" 0 "what the disk zeroed itself"
take_apart

check_pair "hdd block=4096 discard=1 zeroes=1" "ssd fua=1 discard=1" $((64 << 20))
check_zeroing
[ "$(counter hdd zeroed_sectors)" -gt 0 ] || fail "the disk's own write-zeroes went unused"
[ "$(counter hdd discarded_sectors)" -gt 0 ] || fail "no discard reached the disk"

echo "A disk that offers write-zeroes and then refuses it is sent zero pages."
media bad hdd 0 131072 zeroes
check_zeroing
expect_number "$(counter hdd failures)" -gt 0 "the count of refused commands"
expect_figure state ok

echo "A large write reaches the core whole."
writes=$(figure writes)
dd if=/dev/zero of="$HYBRID" bs=1M seek=32 count=1 oflag=direct status=none
expect_figure writes $((writes + 1))
