# SPDX-License-Identifier: GPL-2.0-only
# suites: test soak
# test-kernels: 6.1
# timeout: 7200
# The check for bare use never refuses a disk that only lost its power.

# The pace of the work decides what a cut meets: a disk that is never idle, witnesses that are
# being read, or old data that is being written back.
pauses_ms=(0 20 300 300 3000 15000)

# cut_often LAYER FILESYSTEM CUTS
cut_often() {
	local round dirty_bytes

	make_stack "$1" "$2"
	hybrid_create
	for ((round = 0; round < $3; round++)); do
		mount_stack "$1" "$2" "$HYBRID"
		# Some cuts fall into a drain, and into the direct writes that go with it.
		((RANDOM % 5)) || hybrid_message drain
		media off_after $((1 + RANDOM % 120))
		use-files mnt 200 "${pauses_ms[RANDOM % ${#pauses_ms[@]}]}" $RANDOM 2>/dev/null ||
			[ $? = 3 ]
		media off
		unmount_stack "$1"
		hybrid_remove
		media on
		dmsetup create data --table "${table:=$(hybrid_table)}" ||
			fail "refused after cut $round of $2 in $1"
		read -r dirty_bytes <"$SYSFS/dirty_bytes"
		cuts=$((cuts + 1)) dirty_cuts=$((dirty_cuts + (dirty_bytes > 0)))
		((cuts % 25)) || echo "$cuts cuts so far, $dirty_cuts with dirty data."
	done
	echo "$2 in $1: $3 cuts."
	start_afresh
}

prepare_layers
dirty_cuts=0
if [ "$SUITE" = soak ]; then
	for layer in luks lvm array logical; do
		cut_often linear ext4 100
		cut_often linear btrfs 50
		cut_often logical xfs 50
		cut_often $layer ext4 50
	done
else
	cut_often linear ext4 "$(pick 6 - 2)"
fi
# A clean log is never refused, so those cuts prove nothing.
expect_number $dirty_cuts -ge $((cuts / 2)) "the count of cuts that left dirty data"
note "$dirty_cuts cuts left dirty data"
note_cuts
