# SPDX-License-Identifier: GPL-2.0-only
# suites: test soak
# test-kernels: 6.1
# timeout: 3000
# After a power cut with a dirty log, a filesystem deep in the disk is mounted bare and changed.
# The log must not be laid over it.

# Each history leaves the filesystem mounted through the pair, and ends with a sync.

use_briefly() {
	mount_stack "$@" "$HYBRID"
	use-files mnt 10 200 $RANDOM
}

use_late() {
	idle 300
	use_briefly "$@"
}

# Long enough for old data to be written back, the mount's own writes with it.
use_for_minutes() {
	mount_stack "$@" "$HYBRID"
	use-files mnt 150 2000 $RANDOM
}

# try_bare_use LAYER FILESYSTEM HISTORY
try_bare_use() {
	local written

	echo "$2 in $1, used $3."
	make_stack "$1" "$2"
	hybrid_create
	"use_$3" "$1" "$2"
	expect_number "$(figure dirty_bytes)" -gt 0 "what is dirty at the cut"
	media off
	unmount_stack "$1"
	hybrid_remove
	media on
	cuts=$((cuts + 1))

	# Until now the log is welcome. Loading a table writes nothing.
	dmsetup create data --notable
	hybrid_load
	dmsetup clear data

	# Without the log the filesystem may be too broken to mount, or to change.
	if mount_stack "$1" "$2" "$DISK"; then
		use-files mnt 3 0 $RANDOM || [ $? = 3 ]
		umount mnt
		"stop_$1" top
		written=$(changed_sectors hdd flash)
		if hybrid_load; then
			missed+=("$2/$1/$3")
		else
			expect_refusal 'add force_replay' hybrid_load
			expect_equal "$(changed_sectors hdd flash)" "$written" "what was written"
			seen+=("$2/$1/$3")
		fi
	else
		"stop_$1" top
		unmountable+=("$2/$1/$3")
	fi
	start_afresh
}

prepare_layers
seen=() missed=() unmountable=()
if [ "$SUITE" = soak ]; then
	for layer in luks lvm array logical linear; do
		for filesystem in ext4 xfs btrfs; do
			for history in briefly late for_minutes; do
				try_bare_use $layer $filesystem $history
			done
		done
	done
else
	try_bare_use luks ext4 for_minutes
	try_bare_use logical xfs late
	try_bare_use lvm btrfs briefly
fi
note "${#seen[@]} bare uses refused; could not be mounted bare: ${unmountable[*]:-none}"
expect_equal "${missed[*]}" "" "the list of bare uses that were missed"
expect_number ${#seen[@]} -gt ${#unmountable[@]} "the count of refusals"
note_cuts
