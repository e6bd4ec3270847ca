# SPDX-License-Identifier: GPL-2.0-only
# suites: test soak
# test-kernels: 6.12
# With "writeback quiet", an ext4 that gets an fsync every five seconds sends the disk nothing
# for an hour.

disk_commands() {
	local fields

	read -ra fields </sys/block/hdd/stat
	echo "reads ${fields[0]} writes ${fields[4]} discards ${fields[11]} flushes ${fields[15]}"
}

# append_every_five_seconds COUNT
append_every_five_seconds() {
	# shellcheck disable=SC2016
	perl -MIO::Handle -e '
		my ($count, $pause) = @ARGV;
		for (1 .. $count) {
			syswrite STDOUT, "." x 512 and STDOUT->sync or die "$!\n";
			select undef, undef, undef, $pause;
		}' "$1" $pause >>mnt/diary
}

# In real time there is no hour to spare, so the same writes come closer together.
pause=5 settling=120
[ "$CLOCK" = virtual ] || pause=0.01 settling=20

DISK_MODEL="hdd spin_down_ms=60000" make_devices 256 64
mkfs.ext4 -q -b 4096 -E nodiscard,assume_storage_prezeroed=1 "$DISK"
hybrid_create writeback quiet
mkdir mnt
mount "$HYBRID" mnt
echo "The first append reads the bitmaps and the inode from the disk."
echo start >mnt/diary
sync mnt/diary
# ext4 still prefetches bitmaps, and the disk that they woke is written back to.
sleep $settling

before=$(disk_commands) commits=$(figure commits) started=$SECONDS
append_every_five_seconds 722
expect_equal "$(disk_commands)" "$before" "what the disk was sent"
expect_number $(($(figure commits) - commits)) -ge 720 "the count of commits"
[ "$CLOCK" = real ] || expect_number $((SECONDS - started)) -ge 3600 "the time in seconds"

echo "A read wakes the disk, and then everything is written back."
wakeups=$(figure wakeups_read) spin_ups=$(counter hdd spin_ups)
read_block 60000
wait_until 60 figure_is dirty_bytes 0
expect_figure wakeups_read $((wakeups + 1))
[ "$CLOCK" = real ] || expect_equal "$(counter hdd spin_ups)" $((spin_ups + 1)) "the spin-ups"
