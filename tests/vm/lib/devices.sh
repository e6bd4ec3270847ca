# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2034
# Modelled devices for the guest. media/control.c lists their commands and options.

MEDIA=/sys/kernel/debug/media

# media COMMAND...: for example "media off", "media unplug flash".
media() {
	echo "$*" >$MEDIA/control
}

# counter MEDIUM NAME: for example "counter hdd written_sectors".
counter() {
	echo "$(<"$MEDIA/$1/$2")"
}

# make_medium NAME hdd|ssd|nvme|stick [KEY=NUMBER]...: a blank /dev/NAME that a power cut harms.
make_medium() {
	if [ ! -e $MEDIA ]; then
		modprobe vm-media
		# The media take their pages in interrupts, which cannot wait for reclaim.
		echo 131072 >/proc/sys/vm/min_free_kbytes
	fi
	media create "$1" "$2" lossy=1 seed=$((${SEED:-1} * 1000 + RANDOM % 1000)) "${@:3}"
}

# make_devices [DISK_MIB [FLASH_MIB]]: the media "hdd" and "flash", named in $DISK and $FLASH.
# $DISK_MODEL and $FLASH_MODEL replace their kinds and options, as in "stick block=4096".
make_devices() {
	# shellcheck disable=SC2086
	make_medium hdd ${DISK_MODEL:-hdd discard=1 zeroes=1} "mib=${1:-1024}"
	# shellcheck disable=SC2086
	make_medium flash ${FLASH_MODEL:-ssd discard=1} "mib=${2:-32}"
	DISK=/dev/hdd FLASH=/dev/flash
}

# Throws all media away, so that a test can make new ones.
remove_devices() {
	unload vm_media
}

sectors() {
	blockdev --getsz "$1"
}

# changed_sectors MEDIUM...: how many sectors were written, zeroed or discarded so far.
changed_sectors() {
	local medium kind total=0

	for medium; do
		for kind in written zeroed discarded; do
			total=$((total + $(<"$MEDIA/$medium/${kind}_sectors")))
		done
	done
	echo $total
}

# flash_offset_of DEVICE REGEX: the first byte at which it matches, in the first 8 MiB of the ring.
flash_offset_of() {
	local found

	dd if="$1" of=ring bs=1M skip=8 count=8 iflag=direct status=none
	# Not grep, whose match cannot span a byte that happens to be a newline.
	found=$(PATTERN=$2 perl -0777 -ne '/$ENV{PATTERN}/ or die "no match\n"; print $-[0]' ring) ||
		return
	echo $(((8 << 20) + found))
}

# A summary is the record of type 5; Documentation/format.md has the header's layout.
SUMMARY='(?s)HYBL.{66}\x05'

# header_offset_of DEVICE REGEX: the same, for the header of the record whose data matches.
header_offset_of() {
	flash_offset_of "$1" "(?s)HYBL(?:(?!HYBL).)*?$2"
}

# is_summarised DEVICE REGEX: whether the segment whose data matches is full, and so has a summary.
is_summarised() {
	flash_offset_of "$1" "(?s)$2.*$SUMMARY" >/dev/null 2>&1
}
