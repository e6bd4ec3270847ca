# SPDX-License-Identifier: GPL-2.0-only
# test-kernels: 6.1
# memory: 512
# The index keeps to max_index_mib, ignores a busy page cache, and yields when memory is short.

available_kib() {
	awk '$1 == "MemAvailable:" { print $2 }' /proc/meminfo
}

make_devices 1024 96
hybrid_create
fio --name=small --thread --filename="$HYBRID" --rw=write:512 --bs=512 --size=1g --direct=1 \
	--number_ios=45000 --ioengine=libaio --iodepth=16 --output=/dev/null
wait_until 300 figure_is dirty_bytes 0
extents=$(figure index_extents)
expect_number "$extents" -ge 40000 "the extents"
expect_figure index_limit_bytes $((1 << 20))
hybrid_message max_index_mib 8
expect_figure index_limit_bytes $((8 << 20))

echo "A large file passes through the page cache."
dd if="$HYBRID" of=/dev/null bs=1M skip=300 count=600 status=none
expect_number "$(figure index_extents)" -ge "$extents" "the extents"

echo "Something takes nearly all of the memory."
min_free=$(</proc/sys/vm/min_free_kbytes)
echo 4096 >/proc/sys/vm/min_free_kbytes
mkdir hog
mount -t tmpfs -o size=100% hog hog
fallocate -l $(($(available_kib) - 16384))k hog/all
dd if="$HYBRID" of=/dev/null bs=64k skip=8000 count=1000 status=none
idle 2
umount hog
echo "$min_free" >/proc/sys/vm/min_free_kbytes
expect_number "$(figure index_extents)" -lt $((extents * 9 / 10)) "the extents"
expect_figure state ok
