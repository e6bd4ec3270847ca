# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
# One boot under QEMU. The guest runs guest/STEP.sh, and asks for things by lines that start with @.

# An emulated machine takes seconds to load each.
UNUSED_MODULES=ip_tables,ahci,ata_piix,ata_generic,floppy,i2c_i801,i2c_piix4,lpc_ich,psmouse,pcspkr
UNUSED_MODULES+=,evdev,joydev,serio_raw,button,sg,qemu_fw_cfg,efi_pstore
KERNEL_ARGUMENTS="console=ttyS0 ro quiet loglevel=5 mitigations=off nokaslr tsc=reliable \
no_timer_check cryptomgr.notests nowatchdog systemd.show_status=0 scsi_mod.scan=sync \
modprobe.blacklist=$UNUSED_MODULES norandmaps lsm=capability audit=0 TERM=dumb \
systemd.default_device_timeout_sec=600 systemd.default_timeout_start_sec=600"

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

# plug NAME: like most, these sticks report that they have no write cache.
plug() {
	monitor "drive_add 0 if=none,id=$1,file=$1.img,format=raw,cache=unsafe" \
		"device_add usb-storage,id=usb-$1,drive=$1,serial=$1,removable=on,write-cache=off"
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

# run_machine STEP SERIES DEVICES QEMU-ARGUMENT...: $cues maps text on the console to a command.
run_machine() {
	local step=$1 log=$work/$1.log qemu status=0 started=$SECONDS

	cat "$TOP/tests/vm/lib/assert.sh" "$here"/guest/{common,"$step"}.sh - >"$work/step" <<<finish
	truncate -s %512 "$work/step"
	rm -f "$log" "$work"/{monitor.in,keyboard,console}
	mkfifo "$work"/{monitor.in,keyboard,console}
	touch "$work/monitor.out"
	# shellcheck disable=SC2086
	env -C "$work" qemu-system-x86_64 -nodefaults -display none -no-reboot -nic none -m 1024 \
		-accel tcg -cpu Westmere -monitor pipe:monitor -serial stdio "${@:4}" \
		-drive if=virtio,file=step,format=raw,readonly=on \
		-device virtio-scsi-pci -device qemu-xhci $3 <>"$work/keyboard" >"$work/console" &
	qemu=$!
	attend <"$work/console" || status=1
	{ kill "$qemu" || true; wait "$qemu" || true; } 2>/dev/null
	if [ $status != 0 ]; then
		echo "not ok - $step: see ${log#"$PWD"/}"
		tail -n 60 "$log" | sed 's/^/#   /'
		exit 1
	fi
	echo "ok - $step: booted Linux $(release "$2") ($((SECONDS - started)) s)"
}

# boot STEP SERIES INITRD KERNEL-ARGUMENTS DEVICES
boot() {
	run_machine "$1" "$2" "$5" -kernel "$base/boot/vmlinuz-$(release "$2")" -initrd "$3" \
		-append "$KERNEL_ARGUMENTS root=UUID=$ROOT_UUID $4"
}

# boot_uefi STEP KERNEL-ARGUMENTS DEVICES: through firmware and systemd-boot, which tells the
# initramfs where to look for the root. root.img must be a discoverable_root.
boot_uefi() {
	local esp=$system/root/esp firmware=$base/usr/share/OVMF

	mkdir -p "$esp"/{EFI/BOOT,loader/entries}
	cp "$base/usr/lib/systemd/boot/efi/systemd-bootx64.efi" "$esp/EFI/BOOT/BOOTX64.EFI"
	cp "$base/boot/vmlinuz-$(release only)" "$esp/linux"
	cp "$work/initrd" "$esp/"
	printf '%s\n' "linux /linux" "initrd /initrd" "options $KERNEL_ARGUMENTS $2" \
		>"$esp/loader/entries/test.conf"
	in_system sh -ec "cd /root && mkfs.vfat -C esp.img $((ESP_MIB << 10)) >/dev/null
		mcopy -s -i esp.img esp/* ::"
	dd if="$esp.img" of="$work/root.img" bs=1M seek=$((ROOT_MIB + 1)) conv=notrunc status=none
	rm -r "$esp" "$esp.img"
	cp "$firmware/OVMF_VARS_4M.fd" "$work/variables"
	run_machine "$1" only "$3" -machine q35 \
		-drive "if=pflash,format=raw,readonly=on,file=$firmware/OVMF_CODE_4M.fd" \
		-drive if=pflash,format=raw,file=variables
}
