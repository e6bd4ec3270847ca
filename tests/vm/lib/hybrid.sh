# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# One hybrid device over $DISK and $FLASH, driven by plain dmsetup.

HYBRID=/dev/mapper/data
TRACING=/sys/kernel/tracing

# hybrid_table [KEY VALUE]...
hybrid_table() {
	echo "0 $(sectors "$DISK") hybrid $DISK $FLASH${1:+ $# $*}"
}

# find_sysfs: sets $SYSFS, which changes only when the device is created.
find_sysfs() {
	SYSFS=/sys/dev/block/$(stat -Lc %Hr:%Lr $HYBRID)/hybrid
}

# hybrid_create [KEY VALUE]...
hybrid_create() {
	dmsetup create data --table "$(hybrid_table "$@")" && find_sysfs
}

# hybrid_load [KEY VALUE]...: the next resume makes this table live.
hybrid_load() {
	dmsetup reload data --table "$(hybrid_table "$@")"
}

# hybrid_reload [KEY VALUE]...
hybrid_reload() {
	hybrid_load "$@" && dmsetup resume data
}

hybrid_remove() {
	dmsetup remove data
}

hybrid_message() {
	dmsetup message data 0 "$@"
}

# figure NAME: a file of the sysfs directory.
figure() {
	echo "$(<"$SYSFS/$1")"
}

# What the pair has been given to write, as the block layer counts it.
sectors_written() {
	awk '{ print $7 }' "${SYSFS%/*}/stat"
}

# figure_is NAME VALUE: for wait_until.
figure_is() {
	local value

	read -r value <"$SYSFS/$1"
	[ "$value" = "$2" ]
}

# figure_is_past NAME NUMBER: for wait_until.
figure_is_past() {
	[ "$(figure "$1")" -gt "$2" ]
}

# expect_figure NAME VALUE
expect_figure() {
	figure_is "$@" || fail "$1 is '$(figure "$1")', expected '$2' (line ${BASH_LINENO[0]})"
}

hybrid_drain() {
	hybrid_message drain
	wait_until 300 figure_is dirty_bytes 0
}

# write_block BLOCK [DD-ARGUMENT]...: 4 KiB of noise, durably. The file block.BLOCK keeps a copy.
write_block() {
	head -c 4096 /dev/urandom >"block.$1"
	dd if="block.$1" of=$HYBRID bs=4k seek="$1" oflag=direct conv=fsync status=none "${@:2}"
}

# write_marked BLOCK: as write_block, with content that can be found on the flash.
write_marked() {
	printf '%-4096s' "block $1 starts here" >"block.$1"
	dd if="block.$1" of="$HYBRID" bs=4k seek="$1" oflag=direct conv=fsync status=none
}

# has_block BLOCK [DEVICE]: whether it reads as write_block left it.
has_block() {
	dd if="${2:-$HYBRID}" bs=4k skip="$1" count=1 iflag=direct status=none | cmp -s - "block.$1"
}

# replay_id: the id that the kernel's last refusal asked for.
replay_id() {
	dmesg | sed -n 's/.*add force_replay \([0-9]*\)$/\1/p' | tail -n 1
}

# read_block BLOCK [DEVICE]: for checking that a read fails, whatever it would have given.
read_block() {
	dd if="${2:-$HYBRID}" of=/dev/null bs=4k skip="$1" count=1 iflag=direct status=none
}

# Ends a part of a test, so that the next can make its own devices.
start_afresh() {
	dmsetup remove_all
	remove_devices
	rm -f ./*.ledger
}
