# SPDX-License-Identifier: GPL-2.0-only
# suites: test soak
# test-kernels: 6.1
# Bits rot on the flash: in data, a header, a summary and a superblock.

# restart_with_rot BYTE: stops the device, flips one bit, and starts it with nothing in RAM.
restart_with_rot() {
	hybrid_remove
	media rot flash "$1"
	hybrid_create writeback demand
}

make_devices 64 32
hybrid_create writeback demand routing size size_threshold_kib 1024
write_marked 5000
write_marked 6000
ledger write -n 600 -s 4 "$HYBRID" rot.ledger

for superblock in 0 $((4 << 20)); do
	echo "The superblock at byte $superblock: the other serves, and this one is mended."
	before=$(dd if="$FLASH" skip=$((superblock / 512)) count=1 iflag=direct status=none | cksum)
	restart_with_rot $((superblock + 20))
	expect_figure state ok
	has_block 5000
	expect_equal "$(dd if="$FLASH" skip=$((superblock / 512)) count=1 iflag=direct status=none |
		cksum)" "$before" "the superblock's checksum"
done

echo "A summary: the headers that it repeats serve."
byte=$(($(flash_offset_of "$FLASH" "$SUMMARY") + 100))
restart_with_rot $byte
expect_figure state ok
has_block 5000
ledger check "$HYBRID" rot.ledger
media rot flash $byte

echo "A header in a sealed segment: the summary serves."
restart_with_rot $(($(header_offset_of "$FLASH" 'block 6000 starts') + 20))
expect_figure state ok
has_block 6000

echo "A header with no summary yet: the range is unknown, so the log is refused."
# Should the first try fill its segment, the second lies at the start of the next.
for block in 7000 7001; do
	write_marked $block
	write_marked 8000
	hybrid_remove
	is_summarised "$FLASH" "block $block starts" || break
	hybrid_create writeback demand
done
byte=$(($(header_offset_of "$FLASH" "block $block starts") + 20))
media rot flash $byte
written=$(changed_sectors hdd flash)
expect_refusal 'hybridctl check' hybrid_create
expect_equal "$(changed_sectors hdd flash)" "$written" "what was written"
media rot flash $byte
hybrid_create writeback demand

echo "Dirty data: reads of that range fail, it is reported, and the rest drains."
restart_with_rot $(($(flash_offset_of "$FLASH" 'block 5000 starts') + 1000))
expect_refusal 'state damaged' read_block 5000
hybrid_message drain
wait_until 60 figure_is dirty_bytes 4096
expect_equal "$(hybrid_message list_blocked)" "40000 8 damaged"
for block in 6000 7000 8000; do
	has_block $block "$DISK"
done
ledger check "$DISK" rot.ledger
power_cycle writeback demand
expect_failure read_block 5000
echo "A new write heals it."
write_block 5000
has_block 5000
hybrid_drain
expect_figure state ok

echo "Or it is forgotten, and the disk's older data serves."
write_block 8500
hybrid_drain
mv block.8500 older
write_marked 8500
mv older block.8500
restart_with_rot $(($(flash_offset_of "$FLASH" 'block 8500 starts') + 1000))
expect_failure read_block 8500
write_block 8600
hybrid_message forget_damaged
wait_until 60 figure_is state ok
has_block 8500
has_block 8600
hybrid_drain
power_cycle writeback demand
has_block 8500

echo "A clean copy: the disk serves."
hybrid_message keep_clean yes
write_marked 9000
# Not by a drain, after which no start trusts the copies.
hybrid_message writeback idle
wait_until 60 figure_is dirty_bytes 0
hybrid_remove
media rot flash $(($(flash_offset_of "$FLASH" 'block 9000 starts') + 1000))
hybrid_create keep_clean yes
has_block 9000
expect_figure checksum_errors 1
expect_figure state ok
