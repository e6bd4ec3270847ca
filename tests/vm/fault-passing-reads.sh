# SPDX-License-Identifier: GPL-2.0-only
# test-kernels: 6.1
# clock: virtual
# Reads fail for a while, or get no answer. Nothing is lost, and nobody has to step in.

settings=(writeback demand routing size size_threshold_kib 1024)

fill_the_log() {
	dd if=/dev/zero of="$HYBRID" bs=256k seek=256 count=128 oflag=direct conv=fsync status=none
	idle 300
}

# unreadable_during COMMAND...
unreadable_during() {
	make_devices 128 32
	hybrid_create "${settings[@]}"
	write_marked 5000
	power_cycle "${settings[@]}"
	media bad flash $(($(flash_offset_of "$FLASH" 'block 5000 starts') / 512)) 8 reads
	expect_failure read_block 5000
	expect_figure state damaged
	"$@"
	media bad flash 0 0 all
	wait_until 40 figure_is state ok
	has_block 5000
	power_cycle "${settings[@]}"
	has_block 5000
	hybrid_drain
	has_block 5000 "$DISK"
	start_afresh
}

echo "Dirty data that cannot be read for a while is kept, even if its space is wanted."
unreadable_during true
unreadable_during fill_the_log

echo "The flash stops answering: after a second, new reads of clean data go to the disk."
make_flaky_devices 128 32
hybrid_create keep_clean yes
write_block 6000
write_block 7000
write_block 8000
# Not by a drain, after which no start trusts the copies.
wait_until 60 figure_is dirty_bytes 0
hybrid_remove
hybrid_create keep_clean yes
has_block 6000
expect_figure read_hits 1
dmsetup suspend --nolockfs flash
has_block 7000 &
first=$!
sleep 1.5
(has_block 8000 && : >answered) &
sleep 1
answered=$(echo answered*)
dmsetup resume flash
expect_equal "$answered" answered "the mark of the second read"
wait $first
wait_until 10 figure_is state ok
echo "It serves again once it answers."
hits=$(figure read_hits)
has_block 7000
expect_figure read_hits $((hits + 1))

echo "A clean pair whose disk fails every read says so at once, and recovers."
expect_figure dirty_bytes 0
begin_outage hdd all
expect_failure read_block 10000
expect_figure state disk-errors
expect_status 3 hybridctl status data
idle 100
expect_figure state disk-errors
end_outage hdd all
wait_until 40 figure_is state ok
hybridctl status data
read_block 10000

echo "So does one whose disk has vanished."
media unplug hdd
expect_failure read_block 11000
expect_figure state disk-errors
expect_status 3 hybridctl status data
