# SPDX-License-Identifier: GPL-2.0-only
# suites: test soak
# test-kernels: 6.12
# LVM, dm-crypt and md, above the target and below both of its devices, through power cuts.
# lib/layers.sh says what a layer is.

make_crypt() {
	head -c 32 /dev/urandom >"$1.key"
}

start_crypt() {
	cryptsetup open --type plain --cipher aes-xts-plain64 --key-size 256 --key-file "$1.key" \
		"$2" "$1-volume"
}

stop_crypt() {
	dmsetup remove "$1-volume"
}

declare -A arrays=([top]=md1 [slow]=md2 [fast]=md3)

# A mirror of two halves, with a second medium. A resync picks either half, so that a sector
# written at the cut can change until it is over.
make_md() {
	make_medium "$1_twin" ssd mib=$(($(sectors "$2") >> 11))
	mdadm --create --quiet --run "/dev/${arrays[$1]}" --level 1 --raid-devices 2 \
		--metadata 1.2 --assume-clean --bitmap none --data-offset 1M "$2" "/dev/$1_twin"
	mdadm --stop --quiet "/dev/${arrays[$1]}"
}

start_md() {
	mdadm --assemble --quiet --run "/dev/${arrays[$1]}" "$2" "/dev/$1_twin"
	wait_until 60 is_in_sync
	ln -sfn "/dev/${arrays[$1]}" "/dev/mapper/$1-volume"
}

is_in_sync() {
	! grep -q resync /proc/mdstat
}

stop_md() {
	rm "/dev/mapper/$1-volume"
	mdadm --stop --quiet "/dev/${arrays[$1]}"
}

# Ciphertext of zeroes is not zeroes, so blank has to be written.
blank() {
	dd if=/dev/zero of="$1" bs=128k count="$2" oflag=direct conv=fsync status=none
}

above() {
	local round top=/dev/mapper/top-volume

	echo "$1 above."
	make_devices 40 32
	hybrid_create
	"make_$1" top "$HYBRID"
	"start_$1" top "$HYBRID"
	blank $top 32
	for ((round = 0; round < rounds; round++)); do
		write_until_cut 200 -s 4 $top top.ledger
		"stop_$1" top
		power_cycle
		"start_$1" top "$HYBRID"
		ledger check $top top.ledger
	done
	"stop_$1" top
	start_afresh
}

below() {
	local round

	echo "$1 below."
	make_devices 40 40
	"make_$1" slow /dev/hdd
	"make_$1" fast /dev/flash
	"start_$1" slow /dev/hdd
	"start_$1" fast /dev/flash
	DISK=/dev/mapper/slow-volume FLASH=/dev/mapper/fast-volume
	blank $DISK 32
	blank $FLASH 1
	hybrid_create
	for ((round = 0; round < rounds; round++)); do
		write_until_cut 200 -s 4 "$HYBRID" top.ledger
		hybrid_remove
		"stop_$1" slow
		"stop_$1" fast
		media on
		"start_$1" slow /dev/hdd
		"start_$1" fast /dev/flash
		hybrid_create
		ledger check "$HYBRID" top.ledger
	done
	hybrid_remove
	"stop_$1" slow
	"stop_$1" fast
	start_afresh
}

prepare_layers
rounds=$(pick 1 4)
for layer in md crypt lvm; do
	above $layer
	below $layer
done
note_cuts
