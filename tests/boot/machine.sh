# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
# One boot under QEMU. The guest runs guest/STEP.sh, and asks for things by lines that start with @.

# disk NAME, stick NAME, virtio NAME: QEMU's arguments for NAME.img. NAME is also its serial number.
disk() {
	echo "-drive if=none,id=$1,file=$1.img,format=raw,cache=unsafe" \
		"-device scsi-hd,drive=$1,serial=$1,device_id=$1,rotation_rate=7200"
}

stick() {
	echo "-drive if=none,id=$1,file=$1.img,format=raw,cache=unsafe" \
		"-device usb-storage,id=usb-$1,drive=$1,serial=$1,removable=on"
}

virtio() {
	echo "-drive if=virtio,file=$1.img,format=raw,cache=unsafe"
}

monitor() {
	printf '%s\n' "$@" 1<>"$work/monitor.in"
}

plug() {
	monitor "drive_add 0 if=none,id=$1,file=$1.img,format=raw,cache=unsafe" \
		"device_add usb-storage,id=usb-$1,drive=$1,serial=$1,removable=on"
}

pull() {
	monitor "device_del usb-$1"
}

type_in() {
	sleep 3
	echo "$1" 1<>"$work/keyboard"
}

# Copies the console to the log, and acts on it. Each of the cues fires once, and all must.
attend() {
	local line cue passed=no

	while IFS= read -r -t "$PATIENCE" line; do
		line=${line%$'\r'}
		echo "$line" >>"$log"
		case $line in
		*"@ plug "*) plug "${line##* }" ;;
		*"@ pull "*) pull "${line##* }" ;;
		*"@ cut") monitor quit ;;
		*"@ passed") passed=yes ;;
		*"@ ok "*) echo "ok - $step: ${line#*@ ok }" ;;
		esac
		for cue in "${!cues[@]}"; do
			[[ $line = *"$cue"* ]] || continue
			eval "${cues[$cue]}"
			unset 'cues[$cue]'
		done
	done
	[ $passed = yes ] && [ ${#cues[@]} = 0 ] && ! grep -Eqf "$TOP/scripts/kernel-warnings.txt" "$log"
}

# boot STEP SERIES INITRD KERNEL-ARGUMENTS DEVICES: $cues maps text on the console to a command.
boot() {
	local step=$1 log=$work/$1.log qemu status=0 started=$SECONDS

	cat "$TOP/tests/vm/lib/assert.sh" "$here"/guest/{common,"$step"}.sh - >"$work/step" <<<finish
	truncate -s %512 "$work/step"
	rm -f "$log" "$work"/{monitor.in,keyboard,console}
	mkfifo "$work"/{monitor.in,keyboard,console}
	touch "$work/monitor.out"
	# shellcheck disable=SC2086
	env -C "$work" qemu-system-x86_64 -nodefaults -display none -no-reboot -nic none -m 1024 \
		-accel tcg -cpu Westmere -monitor pipe:monitor -serial stdio \
		-kernel "$base/boot/vmlinuz-$(release "$2")" -initrd "$3" \
		-append "console=ttyS0 root=UUID=$ROOT_UUID ro quiet loglevel=5 mitigations=off nokaslr
			tsc=reliable no_timer_check cryptomgr.notests nowatchdog systemd.show_status=0
			scsi_mod.scan=sync modprobe.blacklist=ip_tables norandmaps $4" \
		-drive if=virtio,file=step,format=raw,readonly=on \
		-device virtio-scsi-pci -device qemu-xhci $5 <>"$work/keyboard" >"$work/console" &
	qemu=$!
	attend <"$work/console" || status=1
	{ kill "$qemu" || true; wait "$qemu" || true; } 2>/dev/null
	if [ $status != 0 ]; then
		echo "not ok - $step: see ${log#"$PWD"/}"
		tail -n 60 "$log" | sed 's/^/#   /'
		exit 1
	fi
	echo "ok - $step: booted Linux $2 ($((SECONDS - started)) s)"
}
