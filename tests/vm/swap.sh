# SPDX-License-Identifier: GPL-2.0-only
# suites: test soak
# test-kernels: 6.12
# memory: 768
# Memory runs out, with swap on the device: no deadlock, no failed request, no wrong page.

DISK_MODEL="hdd preallocate=1 lossy=0" FLASH_MODEL="ssd preallocate=1 lossy=0" make_devices 256 32
hybrid_create
mkswap -q "$HYBRID"
swapon "$HYBRID"
# The media have their pages, so the kernel's reserve can be a usual one.
reserve=$(</proc/sys/vm/min_free_kbytes)
echo 4096 >/proc/sys/vm/min_free_kbytes

hog "$(pick 32 96)" "$(pick 2 6)"

echo "$reserve" >/proc/sys/vm/min_free_kbytes
swapoff "$HYBRID"
expect_figure failed_requests 0
expect_figure state ok
expect_number "$(figure write_bytes)" -gt $((32 << 20)) "what was swapped out"
expect_number "$(figure read_bytes)" -gt $((8 << 20)) "what was swapped in"
expect_number "$(figure writes_logged)" -gt 0 "the count of logged writes"
note "$(($(figure write_bytes) >> 20)) MiB out, $(($(figure read_bytes) >> 20)) MiB in"
