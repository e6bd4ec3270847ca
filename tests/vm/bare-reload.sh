# SPDX-License-Identifier: GPL-2.0-only
# test-kernels: 6.1
# The device is reloaded to a linear table, written, and reloaded to a hybrid again.

reload_to_linear() {
	dmsetup reload data --table "0 $(sectors "$DISK") linear $DISK 0"
	dmsetup resume data
}

make_devices 128 32

echo "A dirty log is refused, even if the write comes after its table is loaded."
hybrid_create writeback demand
# So many blocks that no sample of them is likely to hold the one that changes.
ledger write -n 100 -s 32 -o 32 "$HYBRID" ledger
write_block 30000
reload_to_linear
expect_refusal 'force_replay' hybrid_load
write_block 30000
expect_refusal 'force_replay' hybrid_load
has_block 30000
echo "The user may still ask for it."
hybrid_reload force_replay "$(replay_id)"
expect_figure state ok
ledger check "$HYBRID" ledger

echo "A drained log is taken, and none of its copies is served."
hybrid_message keep_clean yes
write_block 31000
hybrid_drain
reload_to_linear
[ ! -e "$SYSFS" ] || fail "$SYSFS is still there"
hybrid_load keep_clean yes
write_block 31000
echo "Its sysfs directory is not left for the resume to make, and goes with an unused table."
[ -d "$SYSFS" ] || fail "the load made no $SYSFS"
cat "$SYSFS"/* >/dev/null 2>&1 || true
dmsetup clear data
[ ! -e "$SYSFS" ] || fail "$SYSFS outlived its table"
hybrid_load keep_clean yes
hybrid_reload keep_clean yes
expect_figure state ok
has_block 31000

echo "Nor are they if the write comes between the load and the resume."
write_block 32000
hybrid_drain
reload_to_linear
hybrid_load keep_clean yes
write_block 32000
dmsetup resume data
has_block 32000
