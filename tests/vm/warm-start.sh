# SPDX-License-Identifier: GPL-2.0-only
# suites: test soak
# test-kernels: 6.1
# timeout: 1500
# Files that were read once are still cached after a stop or a cut, and never after the disk
# has gone on without the flash.

FILES=40

read_files() {
	echo 3 >/proc/sys/vm/drop_caches
	cat mnt/files/* | cksum
}

# Reads every file, which must hold what $sum says. Sets $misses to how many files' worth came
# from the disk: the filesystem may also read a bitmap that it had not needed before.
count_misses() {
	local before

	before=$(figure read_disk_bytes)
	expect_equal "$(read_files)" "$sum" "what the files hold"
	misses=$((($(figure read_disk_bytes) - before) / 32768))
}

# write_files: in place, and with a gap after each so that reading them is no stream.
write_files() {
	local i

	mkdir -p mnt/files mnt/gaps
	for ((i = FILES; i > 0; i--)); do
		dd if=/dev/urandom of="mnt/files/$i" bs=32k count=1 conv=notrunc status=none
		fallocate -l 1m "mnt/gaps/$i"
	done
	sync
	sum=$(cat mnt/files/* | cksum)
}

# warm_pair LAYER FILESYSTEM [MOUNT-OPTION]...: leaves it mounted, clean and warm.
warm_pair() {
	make_stack "$1" "$2"
	mount_stack "$1" "$2" "$DISK"
	write_files
	unmount_stack "$1"
	hybrid_create
	mount_stack "$1" "$2" "$HYBRID" "${@:3}"
	count_misses
	expect_number $misses -gt 2 "the misses of a cold cache"
	idle 60
	expect_figure dirty_bytes 0
}

cut_power() {
	media off
	unmount_stack "$1"
	hybrid_remove
	media on
	cuts=$((cuts + 1))
}

try_stack() {
	echo "$2 in $1 is warm after a cut and after a stop, and cold after bare use."
	warm_pair "$@"
	cut_power "$1"
	hybrid_create
	mount_stack "$@" "$HYBRID"
	count_misses
	expect_equal $misses 0 "the misses after a cut"

	unmount_stack "$1"
	wait_until 60 figure_is dirty_bytes 0
	hybrid_remove
	hybrid_create
	mount_stack "$@" "$HYBRID"
	count_misses
	expect_equal $misses 0 "the misses after a stop"

	idle 60
	cut_power "$1"
	mount_stack "$@" "$DISK"
	dd if=/dev/urandom of=mnt/files/7 bs=4k count=1 conv=notrunc,fsync status=none
	sum=$(read_files)
	unmount_stack "$1"
	hybrid_create
	expect_figure cached_bytes 0
	mount_stack "$@" "$HYBRID"
	count_misses
	unmount_stack "$1"
	start_afresh
}

# try_only_reading LAYER FILESYSTEM [MOUNT-OPTION]...
# The pair sees no write, so only the reads can show it where the filesystem lies.
try_only_reading() {
	echo "$2 in $1, only read through the pair, is cold after bare use."
	warm_pair "$@" -o ro,norecovery
	# Among this many copies, those that a start samples are seldom the ones that changed.
	fio --name=others --filename="$HYBRID" --readonly --rw=randread --direct=1 --bs=32k \
		--offset=400m --size=200m --io_size=12m --output=/dev/null
	idle 60
	expect_number "$(figure cached_bytes)" -gt $((12 << 20)) "what is cached"
	expect_equal "$(sectors_written)" 0 "what the filesystem wrote"
	cut_power "$1"
	mount_stack "$1" "$2" "$DISK"
	touch mnt/new
	unmount_stack "$1"
	hybrid_create
	expect_figure cached_bytes 0
	start_afresh
}

prepare_layers
try_stack luks ext4
try_only_reading luks btrfs
if [ "$SUITE" = soak ]; then
	try_stack lvm ext4
	try_stack lvm xfs
	try_stack luks btrfs
	try_stack lvm btrfs
	# With -t auto, mount probes the volume as udev would.
	for layer in luks lvm; do
		for filesystem in ext4 xfs btrfs; do
			try_only_reading $layer $filesystem -t auto
		done
	done
fi

echo "A clean flash that was pulled comes back cold, though no block shows what it missed."
make_devices 128 32
hybrid_create placement lru
read_block 20000
idle 2
media off flash
write_block 25000 || true
wait_until 30 figure_is state disk-only
hybrid_remove
media on
hybrid_create placement lru
expect_figure cached_bytes 0

echo "The start after that is warm again, and one after a drain is not."
read_block 20000
idle 2
power_cycle placement lru
expect_number "$(figure cached_bytes)" -gt 0 "what is cached after a cut"
hybridctl drain data
power_cycle placement lru
expect_figure cached_bytes 0

echo "Across a reboot, it is the tool that remembers a flash that was pulled."
start_afresh
make_devices 128 32
mkswap -q "$DISK"
hybridctl attach "$DISK" "$FLASH" --name data placement=lru
find_sysfs
read_block 20000
idle 2
media off flash
write_block 25000 || true
wait_until 30 figure_is state disk-only
DM_HYBRID_STATE=disk-only hybridctl udev "$HYBRID" >/dev/null
for hits in 0 1; do
	hybrid_remove
	unload dm_hybrid
	media on
	hybridctl assemble data
	find_sysfs
	expect_figure keep_clean auto
	before=$(figure read_hits)
	read_block 20000
	expect_figure read_hits $((before + hits))
	idle 2
done
hybridctl detach data
expect_failure ls /etc/dm-hybrid/data.*
note_cuts
