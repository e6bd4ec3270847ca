# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Kills a hybridctl command at each system call that changes something, or fails the call with
# ENOSPC. Then it runs the command again or cuts the power, and checks data, settings and pins.
# The records lie on a medium of their own, which the cut harms like the others.
# `make soak` tries every call. `make test` tries two, which $SEED picks.
# Rerun and power cut alternate from call to call, and the next $SEED swaps them.

SWEEP_SAVED="size demand lru 32"
SWEEP_LIVE="size demand hot 16"

# The initramfs is a copy of the record, made by a stand-in for update-boot.
sweep_set_up() {
	mkdir -p installed/{sbin,libexec/dm-hybrid} etc initramfs
	cp "$(command -v hybridctl)-lean" installed/sbin/hybridctl
	PATH=$PWD/installed/sbin:$PATH
	cat >installed/libexec/dm-hybrid/update-boot <<-'END'
		#!/bin/sh
		[ "$1" = --initramfs ] || exit 0
		[ -e etc/dm-hybrid/data.conf ] || exec rm -f initramfs/data.conf
		exec cp etc/dm-hybrid/data.conf initramfs/
	END
	chmod +x installed/libexec/dm-hybrid/update-boot
	copy_common_programs
	export HYBRIDCTL_CONFIG_DIR=$PWD/etc/dm-hybrid
	RECORD=$HYBRIDCTL_CONFIG_DIR/data.conf

	FLASH_MODEL="ssd zeroes=1" make_devices 40 32
	make_medium spare ssd mib=36 zeroes=1
	make_medium etc ssd mib=8
	mkfs.ext4 -q /dev/etc
	mount -o noinit_itable /dev/etc etc
	echo 8192, | sfdisk --quiet --no-reread --no-tell-kernel --label dos "$DISK"
	modprobe dm-hybrid
	sweep_trials=0 sweep_partition=-part1
}

sweep_attach() {
	hybridctl attach "$DISK" "$FLASH" --name data routing=size writeback=demand placement=lru
}

# A running pair with dirty data, a pin, and settings that were not saved.
sweep_pair() {
	sweep_attach
	sweep_tune
	hybrid_message pin 20000 64
	pinned=32768
	sweep_write
	expect_figure dirty_bytes 4096
}

sweep_root() {
	sweep_pair
	echo 'early = yes' >>"$RECORD"
	cp "$RECORD" initramfs/
	sync "$RECORD"
}

sweep_find_sysfs() {
	local name

	for SYSFS in /sys/block/dm-*; do
		[ -e "$SYSFS" ] || break
		read -r name <"$SYSFS/dm/name"
		[ "$name" = data ] || continue
		read -r name <"$SYSFS/size"
		SYSFS+=/hybrid
		[ "$name" = 0 ] || return 0
	done
	return 1
}

sweep_tune() {
	sweep_find_sysfs
	echo size >"$SYSFS/routing"
	echo demand >"$SYSFS/writeback"
	echo hot >"$SYSFS/placement"
	echo 16 >"$SYSFS/ram_mib"
	settings=$SWEEP_LIVE
}

# Adds a block to the data, and writes it durably.
sweep_write() {
	printf '%-4096s' "trial $sweep_trials, block $blocks" >block
	printf '%s' "$(<block)" >>data
	dd if=block of="${1:-$HYBRID}" bs=4k seek=$((2000 + blocks)) oflag=direct conv=fsync,nocreat \
		status=none
	blocks=$((blocks + 1))
}

# sweep_expect_data DEVICE
sweep_expect_data() {
	dd if="$1" of=found bs=4k skip=2000 count="$blocks" iflag=direct status=none
	[ "$(<found)" = "$(<data)" ] || fail "$1 has lost data"
}

sweep_restart() {
	media off
	dmsetup remove_all
	umount etc
	media on
	[ -e "$FLASH" ] || media plug flash flash
	mount -o noinit_itable /dev/etc etc
	rm -rf /run/dm-hybrid
	settings=$SWEEP_SAVED
	if [ -e initramfs/data.conf ] && [[ $(<initramfs/data.conf) = *'early = yes'* ]]; then
		HYBRIDCTL_CONFIG_DIR=initramfs hybridctl assemble --early
	fi
	hybridctl assemble --boot
}

sweep_settings() {
	local key value all=()

	for key in routing writeback placement ram_mib; do
		read -r value <"$SYSFS/$key"
		all+=("$value")
	done
	echo "${all[*]}"
}

sweep_has_intent() {
	[ -e "${RECORD%.conf}.intent" ] || [ -e /run/dm-hybrid/data.intent ]
}

# As a finished "detach --next-boot" leaves it.
sweep_is_leaving() {
	[[ $(<"$RECORD") = *'detached = yes'* && $(sweep_settings) = 'disk through none '* ]]
}

sweep_expect_attached() {
	local log_id file

	sweep_find_sysfs || fail "the pair is not running"
	expect_figure state ok
	expect_equal "$(sweep_settings)" "$settings" "the settings"
	expect_figure pinned_bytes "$pinned"
	[ -b "$HYBRID$sweep_partition" ] || fail "its partition is not mapped"
	read -r log_id <"$SYSFS/log_id"
	for file in "$RECORD" initramfs/data.conf; do
		[[ $(<"$file") = *"log_id = $log_id"* && ! $(<"$file") =~ detached|reformatting ]] ||
			fail "$file does not name the log that runs"
	done
	sweep_expect_data "$HYBRID"
}

sweep_expect_detached() {
	[ ! -e "$RECORD" ] || fail "the pair is still on record"
	[ ! -e initramfs/data.conf ] || expect_match "$(<initramfs/data.conf)" 'detached = yes'
	! compgen -G "/sys/block/dm-*" || fail "a mapping is left"
	sweep_expect_data "$DISK"
}

# After a restart the command is done or undone, and never in between.
sweep_expect_either() {
	if sweep_find_sysfs; then sweep_expect_attached; else sweep_expect_detached; fi
	expect_failure sweep_has_intent
}

# Meanwhile the device is used. Before a power cut, someone even sets it to log again by hand.
sweep_go_on_using() {
	sweep_find_sysfs || return 0
	[ -b "$HYBRID" ] || return 0
	if [ -e "$SYSFS" ]; then
		figure_is state flash-lost && return
		[ "$(sweep_settings)" = "$settings" ] || sweep_has_intent || sweep_is_leaving ||
			fail "nothing says that the settings are amiss"
		if [ "$1" = restart ] && [ -e "$RECORD" ] && [[ $(<"$RECORD") != *detached* ]]; then
			sweep_tune
		fi
	fi
	sweep_write
}

# sweep_trial PREPARE VERIFY kill|enospc CALL rerun|restart COMMAND...
sweep_trial() {
	local status=0 medium

	echo "=== $3 at call $4, then $5: ${*:6}"
	sweep_trials=$((sweep_trials + 1)) blocks=0 pinned=0 settings=$SWEEP_SAVED
	dmsetup remove_all
	rm -rf /run/dm-hybrid etc/dm-hybrid initramfs/* data
	for medium in "$FLASH" /dev/spare; do
		blkdiscard --force --zeroout --length 5M "$medium" 2>/dev/null
	done
	sync etc "$FLASH" /dev/spare
	sweep_write "$DISK"
	"$1"

	fail-call "$3" "$4" hybridctl "${@:6}" >said 2>&1 || status=$?
	echo "$(<said)"
	[ "$3$4" = kill0 ] || [ "$3" != kill ] || expect_equal $status 137 "its status"
	[[ $status = [013] || $3 = kill ]] || fail "it ended with status $status"
	if [ $status != 0 ]; then
		sweep_go_on_using "$5"
		# It may find that there is nothing left to do, and say so as an error.
		[ "$5" != rerun ] || hybridctl "${@:6}" || true
		[[ $5 != rerun || $(<said) != *'tries again to map'* ]] || hybridctl assemble data
	fi
	if [ $status = 0 ] || [ "$5" = rerun ]; then
		"$2"
		expect_failure sweep_has_intent
		! sweep_find_sysfs || sweep_write
	fi
	sweep_restart
	"${after_restart:-sweep_expect_either}"
}

# sweep PREPARE VERIFY COMMAND...: PREPARE makes the state before it, and VERIFY checks that it is done.
sweep() {
	local count call trials=() trial ends=(rerun restart) tried=$sweep_trials

	sweep_trial "$1" "$2" kill 0 rerun "${@:3}"
	count=$(wc -l <calls)
	for ((call = 1; call <= count; call++)); do
		trials+=("kill $call ${ends[(call + SEED) % 2]}"
			"enospc $call ${ends[(call + SEED + 1) % 2]}")
	done
	if [ "$SUITE" != soak ]; then
		trials=("${trials[RANDOM % count * 2]}" "${trials[RANDOM % count * 2 + 1]}")
	fi
	for trial in "${trials[@]}"; do
		# shellcheck disable=SC2086
		sweep_trial "$1" "$2" $trial "${@:3}"
	done
	note "$1, ${*:3}: $count calls, $((sweep_trials - tried - 1)) trials, seed $SEED"
}
