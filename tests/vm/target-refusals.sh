# SPDX-License-Identifier: GPL-2.0-only
# Each bad table is refused with a text of its own, and nothing is written.

# refused REGEX TABLE
refused() {
	local said

	dmesg -C
	expect_failure dmsetup create bad --table "$2" 2>/dev/null
	said=$(dmesg -t)
	[[ $said =~ $1 ]] || fail "'$2' gave '$said', expected /$1/"
}

# mbr_entry START SECTORS
mbr_entry() {
	perl -e 'print pack "x4 C x3 V V", 0x83, @ARGV' "$@"
}

make_devices 64 32
make_medium big hdd mib=64 block=4096
make_medium tiny ssd mib=16
make_medium spare ssd mib=32
modprobe null_blk zoned=1 zone_size=16 gb=1
all="0 131072 hybrid"

echo "The words. tests/target has the parser's other refusals."
refused 'Needs <disk> <flash>' "$all $DISK"
refused 'Fewer words follow' "$all $DISK $FLASH 4 ram_mib 8"
refused 'ram_mib must be from' "$all $DISK $FLASH 2 ram_mib 0"
refused 'must appear alone' "0 8 zero
8 8 hybrid $DISK $FLASH"

echo "The devices."
refused 'Cannot open the disk' "$all /dev/nonesuch $FLASH"
refused 'Cannot open the flash' "$all $DISK /dev/nonesuch"
refused 'the same device' "$all $DISK $DISK"
refused 'longer than the disk' "$all $FLASH $DISK"
refused 'whole number of' "0 131071 hybrid /dev/big $FLASH"
refused 'disk is zoned' "$all /dev/nullb0 $FLASH"
refused 'flash is zoned' "$all $DISK /dev/nullb0"
refused '32 MiB' "$all $DISK /dev/tiny"
dmsetup create half --table "0 65536 linear $DISK 65536"
refused 'disk and the flash overlap' "$all $DISK /dev/mapper/half"
refused 'disk and the flash overlap' "0 65536 hybrid /dev/mapper/half $DISK"
dmsetup remove half
unload null_blk

echo "Partitions that overlap, which no tool makes but the kernel takes, and two that only touch."
make_medium parted ssd mib=80
{
	head -c 446 /dev/zero
	mbr_entry 2048 65536
	mbr_entry 67576 65536
	mbr_entry 67584 65536
	printf '\0%.0s' {1..16}
	printf '\x55\xaa'
} | dd of=/dev/parted iflag=fullblock conv=fsync status=none
blockdev --rereadpt /dev/parted
written=$(changed_sectors parted)
refused 'disk and the flash overlap' "0 65536 hybrid /dev/parted1 /dev/parted2"
refused 'disk and the flash overlap' "0 65536 hybrid /dev/parted2 /dev/parted1"
refused 'overlap' "0 65536 hybrid /dev/parted /dev/parted3"
refused 'overlap' "0 65536 hybrid /dev/parted1 /dev/parted"
expect_equal "$(changed_sectors parted)" "$written" "what was written"
DISK=/dev/parted1 FLASH=/dev/parted3 hybrid_create
hybrid_remove

echo "A table that is loaded and never resumed formats nothing."
dmsetup create data --notable
hybrid_load
hybrid_remove
expect_equal "$(changed_sectors hdd flash big tiny spare)" 0 "what was written"

echo "Flash that holds something else, or is in use."
mkswap -q /dev/spare
written=$(changed_sectors spare)
refused 'hybridctl format' "$all $DISK /dev/spare"
swapon /dev/spare
refused 'flash is in use' "$all $DISK /dev/spare"
refused 'disk is in use' "0 8 hybrid /dev/spare $FLASH"
swapoff /dev/spare
expect_equal "$(changed_sectors spare)" "$written" "what was written"

echo "One device used twice."
hybrid_create writeback demand
write_block 1000
dmsetup create alias --table "0 65536 linear $FLASH 0"
refused 'flash already serves' "$all /dev/big $FLASH"
refused 'disk already serves' "$all $DISK /dev/spare"
refused 'flash is the disk of' "$all /dev/big $DISK"
refused 'disk is the flash of' "0 65536 hybrid $FLASH /dev/spare"
make_medium other hdd mib=64
refused 'copy or an alias' "$all /dev/other /dev/mapper/alias"
expect_refusal 'copy or an alias' dmsetup reload data --table "$all $DISK /dev/mapper/alias"
dmsetup remove alias data

echo "A dirty log, with its devices swapped or its disk changed."
echo changed | dd of="$DISK" conv=fsync status=none
written=$(changed_sectors hdd flash)
refused 'disk holds a log' "0 65536 hybrid $FLASH $DISK"
refused 'add force_replay [0-9]+' "$all $DISK $FLASH"
id=$(replay_id)
refused 'names another log' "$all $DISK $FLASH 2 force_replay $((id - 1))"

echo "The word to look at it is not the word to replay it."
dmsetup create data --readonly --table "$(hybrid_table force_replay "$id")"
has_block 1000
expect_refusal "add force_replay $id" hybrid_load
expect_equal "$(changed_sectors hdd flash)" "$written" "what was written"
hybrid_reload force_replay "$id" writeback demand
has_block 1000
expect_match "$(dmsetup table data)" ' 2 writeback demand$' "the table"

echo "That word does not force a later state."
write_block 2000
hybrid_remove
echo again | dd of="$DISK" conv=fsync status=none
refused 'names another log' "$all $DISK $FLASH 2 force_replay $id"

echo "A bad sector hides no change beside it, even if their reads wait in line and are merged."
start_afresh
DISK_MODEL=stick make_devices 64 32
echo 64 >/sys/block/hdd/queue/nr_requests
hybrid_create writeback demand
write_block 1000
hybrid_remove
echo changed | dd of="$DISK" seek=1400 conv=fsync status=none
media bad hdd 1104 8 reads
refused 'add force_replay' "$all $DISK $FLASH"
