# SPDX-License-Identifier: GPL-2.0-only
# kernels: armhf
# suites: soak
# Payload in pages that a 32-bit kernel has not mapped, and sectors whose numbers exceed 32 bits.

high_free_kib() {
	awk '$1 == "HighFree:" { print $2 }' /proc/meminfo
}

# User memory is taken from there while any is free.
expect_number "$(high_free_kib)" -gt $((512 << 10)) "the free high memory"

make_medium hdd hdd discard=1 zeroes=1 mib=$((6 << 20))
make_nand large 9
modprobe ftl-emu mtd=0
export DISK=/dev/hdd FLASH=/dev/ftl0
hybrid_create ram_mib 4
# Across 4 GiB, across 2 TiB, and at the end.
offsets=($((4096 - 2)) $(((2 << 20) - 2)) $(((6 << 20) - 4)))
for offset in "${offsets[@]}"; do
	ledger write -lz -n 100 -s 4 -o "$offset" "$HYBRID" "$offset.ledger"
done
hybrid_remove
hybrid_create
for offset in "${offsets[@]}"; do
	ledger check -x "$HYBRID" "$offset.ledger"
done
hybrid_drain
for offset in "${offsets[@]}"; do
	ledger check -x "$DISK" "$offset.ledger"
done
