# SPDX-License-Identifier: GPL-2.0-only
# suites: test soak
# ext4 and XFS, made on the bare disk, go through power cuts and then pass fsck.

# Files are made, renamed and removed. One whose name is in "kept" was durable before the cut.
churn() {
	local before name

	before=$(<"$MEDIA/power_cuts")
	for ((name = $1 * 1000; ; name++)); do
		cp sample mnt/new || break
		mv mnt/new "mnt/files/$name" || break
		if ((name % 3 == 1)); then
			rm "mnt/files/$name" || break
			continue
		fi
		sync "mnt/files/$name" mnt/files || break
		[ "$(<"$MEDIA/power_cuts")" = "$before" ] || break
		echo "$name" >>kept
	done 2>/dev/null
}

check_files() {
	local name

	ledger check mnt/table file.ledger
	while read -r name; do
		cmp sample "mnt/files/$name"
	done <kept
}

# With journal checksums, Linux 6.1 refuses to mount after any tear of a commit block, on a bare
# disk too. Later kernels accept it.
make_ext4() {
	local checksums=metadata_csum

	[[ $(uname -r) != 6.1.* ]] || checksums=^metadata_csum
	mkfs.ext4 -q -O $checksums -b 4096 -E nodiscard,assume_storage_prezeroed=1 "$DISK"
}

make_xfs() {
	mkfs.xfs -q -K "$DISK"
}

check_ext4() {
	e2fsck -fn "$1"
}

check_xfs() {
	xfs_repair -n -P -o bhash=64 "$1"
}

# survive_cuts ext4|xfs DISK-MODEL FLASH-MODEL
survive_cuts() {
	local round

	echo "$1. Disk: $2. Flash: $3."
	DISK_MODEL=$2 FLASH_MODEL=$3 make_devices 320 32
	"make_$1"
	hybrid_create
	mount -t "$1" -o discard "$HYBRID" mnt
	mkdir mnt/files
	truncate -s 4M mnt/table
	sync -f mnt
	: >kept
	for ((round = 1; round <= rounds; round++)); do
		churn $round &
		write_until_cut 600 -l -s 4 mnt/table file.ledger
		wait $!
		umount mnt
		power_cycle
		# The mount replays the journal, and fsck must find nothing left to mend.
		mount -t "$1" -o discard "$HYBRID" mnt
		check_files
		if ((round % 5 == 0 || round == rounds)); then
			umount mnt
			"check_$1" "$HYBRID"
			mount -t "$1" -o discard "$HYBRID" mnt
		fi
	done
	kept=$((kept + $(wc -l <kept)))
	umount mnt
	hybrid_drain
	hybrid_remove
	"check_$1" "$DISK"
	mount -t "$1" -o ro "$DISK" mnt
	check_files
	umount mnt
	start_afresh
}

rounds=$(pick 3 10 1) kept=0
mkdir mnt
head -c 20000 /dev/urandom >sample
survive_cuts ext4 "hdd discard=1 zeroes=1" "ssd discard=1"
survive_cuts xfs "hdd zeroes=1" "ssd block=4096"
if [ "$SUITE" = soak ]; then
	survive_cuts ext4 "hdd block=4096" stick
	survive_cuts xfs "hdd block=4096 zeroes=1 fua=1" "ssd fua=1"
fi
expect_number $kept -gt 0 "the count of durable files"
note_cuts
