# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.1
# suites: soak
# timeout: 7200
# shellcheck disable=SC2034,SC2154
# Interrupts the commands of a pair whose flash also serves a disk with dirty data; see lib/sweep.sh.

NEIGHBOUR=/dev/mapper/neighbour

# start_neighbour FLASH
start_neighbour() {
	hybridctl attach /dev/second "$1" --name neighbour routing=size writeback=demand
	printf '%-4096s' "the neighbour in trial $sweep_trials" >theirs
	dd if=theirs of=$NEIGHBOUR bs=4k seek=2000 oflag=direct conv=fsync status=none
}

expect_neighbour() {
	dd if=$NEIGHBOUR bs=4k skip=2000 count=1 iflag=direct status=none | cmp - theirs
}

beside_neighbour() {
	start_neighbour "$FLASH"
}

sweep_attach() {
	hybridctl attach "$DISK" "$FLASH" --name data --shared routing=size writeback=demand \
		placement=lru
}

sharing_pair() {
	beside_neighbour
	sweep_pair
}

stopped_sharing_pair() {
	sharing_pair
	dmsetup remove data-part1 data
	settings=$SWEEP_SAVED
}

pair_and_neighbour_apart() {
	start_neighbour /dev/spare
	sweep_pair
}

expect_gone() {
	[ ! -e "$RECORD" ] || fail "the pair is still on record"
	expect_failure sweep_find_sysfs
	sweep_expect_data "$DISK"
	expect_neighbour
}

expect_moved() {
	sweep_expect_attached
	expect_figure shared_disks 2
}

expect_either() {
	if sweep_find_sysfs; then sweep_expect_attached; else expect_gone; fi
	expect_neighbour
	expect_failure sweep_has_intent
}

sweep_set_up
make_medium second hdd mib=40
mkswap -q /dev/second
after_restart=expect_either
sweep beside_neighbour sweep_expect_attached attach "$DISK" "$FLASH" --name data --shared \
	routing=size writeback=demand placement=lru
sweep sharing_pair expect_gone detach data
sweep stopped_sharing_pair expect_gone detach data
sweep pair_and_neighbour_apart expect_moved replace-flash data /dev/spare
