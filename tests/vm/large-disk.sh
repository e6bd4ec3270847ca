# SPDX-License-Identifier: GPL-2.0-only
# suites: test soak
# test-kernels: 6.12
# A disk of 16 TiB, where 32 bits of sectors (2 TiB) and of pages (16 TiB) run out.

tib=$((1 << 20))
make_devices $((16 * tib + 2)) 32
hybrid_create
for edge in 2 16; do
	write_until_cut 300 -lz -s 4 -o $((edge * tib - 2)) "$HYBRID" $edge.ledger
	power_cycle
	ledger check "$HYBRID" $edge.ledger
	ledger write -lz -n 100 "$HYBRID" $edge.ledger
	ledger check -x "$HYBRID" $edge.ledger
done
hybrid_drain
ledger check -x "$DISK" 2.ledger
ledger check -x "$DISK" 16.ledger
echo "Nothing wrapped round to the start."
cmp -n 2M "$DISK" /dev/zero
note_cuts
