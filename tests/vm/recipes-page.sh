# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.12
# suites: soak
# clock: real
# timeout: 3000
# shellcheck disable=SC2317
# Runs the commands of recipes.md and migrating.md as written, under the real udev and its rules.

PASSPHRASE='correct horse'

# follow PAGE HEADING [NUMBER]: on a terminal, agreeing to each format and giving the passphrase.
follow() {
	echo "=== $*"
	commands_under "$TOP/Documentation/$1.md" "${@:2}" >recipe
	rm -f said ended
	answer_questions | { script -qfe -E never -c "bash -ex recipe" said || echo $? >failed; touch ended; }
	[ ! -e failed ] || fail "the recipe ended with status $(<failed)"
	echo "$1 $2 ${3:-1}" >>followed
	udevadm settle
}

# cryptsetup throws away what was typed before it asked.
answer_questions() {
	local answered=0 questions

	until [ -e ended ]; do
		sleep 1
		mapfile -t questions < <(grep -aso -e 'Destroy it?' -e 'Enter passphrase' said || true)
		[ ${#questions[@]} -gt $answered ] || continue
		if [ "${questions[answered]}" = 'Destroy it?' ]; then echo y; else echo "$PASSPHRASE"; fi
		answered=$((answered + 1))
	done
}

# make_media KIND MIB NAME...
make_media() {
	local name

	for name in "${@:3}"; do
		make_medium "$name" "$1" "mib=$2"
	done
	udevadm settle
}

write_file() {
	head -c 64K /dev/urandom >kept
	dd if=kept of=mnt/kept bs=4k oflag=dsync status=none
}

# Without the journal's checksums; see make_stack.
make_filesystem() {
	mkfs.ext4 -q -b 4096 -O ^metadata_csum "$1"
	mount "$1" mnt
	write_file
}

expect_file() {
	echo 3 >/proc/sys/vm/drop_caches
	cmp kept mnt/kept
}

is_dirty() {
	[ "$(hybridctl get "$1" dirty_bytes)" -gt 0 ]
}

# Ends with a file that only the flash has. udev then sees each medium come back.
lose_power() {
	local device

	hybridctl set "$1" writeback=demand routing=size
	write_file
	is_dirty "$1"
	udevadm settle
	media off
	umount mnt
	dmsetup remove_all
	udevadm settle
	rm -rf /run/dm-hybrid /run/lvm
	media on
	for device in "${@:2}"; do
		udevadm trigger --settle --action=add "$device"
	done
}

start_database() {
	sqlite3 mnt/db 'create table t (n)'
	rm -f stop
	until [ -e stop ]; do
		sqlite3 mnt/db 'insert into t values (1)'
		echo
		sleep 1
	done >commits &
	database=$!
}

stop_database() {
	touch stop
	wait "$database"
	echo 3 >/proc/sys/vm/drop_caches
	expect_number "$(wc -l <commits)" -gt 1 "the number of commits"
	expect_equal "$(sqlite3 mnt/db 'pragma integrity_check; select count(*) from t' | xargs)" \
		"ok $(wc -l <commits)"
	rm mnt/db
}

case_nas() {
	make_media hdd 64 sda sdb
	make_media ssd 48 sdc sdd sde
	mdadm --create /dev/md0 --run --level=1 --raid-devices=2 --assume-clean /dev/sd[ab]
	make_filesystem /dev/md0
	follow recipes "A NAS with a mirrored SSD"
	mdadm --wait /dev/md1 || true
	write_file
	follow recipes "A NAS with a mirrored SSD" 2
	media unplug sdc
	mdadm --wait /dev/md1 || true
	expect_file
	expect_equal "$(hybridctl get data state)" ok
	umount mnt
	hybridctl detach data
	udevadm settle
	mdadm --stop /dev/md0 /dev/md1
}

# The thin pool's inner volumes must stay hidden from udev after they have been moved.
case_database() {
	local links

	make_media hdd 400 sdb1 sdd1
	make_media ssd 32 sdc
	vgcreate -q vg /dev/sdb1
	lvcreate -q -L 32M -n db vg
	lvcreate -q -L 16M --type thin-pool --poolmetadataspare n -n pool vg \
		--config 'global { thin_check_executable = "" }'
	make_filesystem /dev/vg/db
	udevadm settle
	links=$(echo /dev/vg/* /dev/disk/by-id/dm-name-vg-*)
	start_database
	follow recipes "A database on LVM"
	expect_equal "$(below vg-db) $(below vg-pool_tdata) $(physical_volumes)" \
		"data data /dev/mapper/data"
	expect_equal "$(echo /dev/vg/* /dev/disk/by-id/dm-name-vg-*)" "$links"
	follow recipes Backups
	tar -xOf /var/backups/db.tar ./kept | cmp - kept
	stop_database
	lvremove -qy vg/pool --config 'global { thin_check_executable = "" }'

	lose_power data /dev/sdb1 /dev/sdc
	[ ! -e /dev/vg/db ] || fail "LVM has activated the bare disk"
	hybridctl assemble
	wait_until 120 test -e /dev/vg/db
	mount /dev/vg/db mnt
	expect_file

	start_database
	follow recipes "A database on LVM" 2
	expect_equal "$(below vg-db)" sdd1
	expect_number "$(df -m --output=size mnt | tail -n 1)" -gt 100 "the filesystem's size in MiB"
	pvmove -q /dev/sdd1
	follow recipes "A database on LVM" 3
	expect_equal "$(below vg-db) $(physical_volumes)" "sdb1 /dev/sdb1 /dev/sdd1"
	stop_database
	expect_file
}

# fstab makes the filesystem count as the root.
case_desktop() {
	local link

	make_media hdd 96 sda3
	make_media ssd 32 sdc
	printf %s "$PASSPHRASE" >key
	cryptsetup luksFormat -q --pbkdf pbkdf2 --pbkdf-force-iterations 1000 /dev/sda3 key
	link=/dev/disk/by-uuid/$(cryptsetup luksUUID /dev/sda3)
	cryptsetup open --key-file key /dev/sda3 sda3_crypt
	make_filesystem /dev/mapper/sda3_crypt
	echo "/dev/mapper/sda3_crypt / ext4 defaults" >/etc/fstab
	follow recipes "A desktop root on LUKS"
	expect_equal "$(below sda3_crypt)" root
	[ "$link" -ef /dev/mapper/root ] || fail "crypttab would not reach the hybrid"
	follow recipes "A desktop root on LUKS" 2

	lose_power root /dev/sda3 /dev/sdc
	[ ! -e "$link" ] || fail "crypttab would reach the bare disk"
	HYBRIDCTL_CONFIG_DIR=initramfs hybridctl assemble --early
	cryptsetup open --key-file key "$link" sda3_crypt
	mount /dev/mapper/sda3_crypt mnt
	hybridctl assemble --boot
	expect_file

	follow recipes "A desktop root on LUKS" 3
	expect_equal "$(below sda3_crypt)" sda3
	[ "$link" -ef /dev/sda3 ] || fail "crypttab would not reach the disk"
	expect_file
	: >/etc/fstab
}

case_on_a_logical_volume() {
	make_media hdd 400 sdb1
	make_media ssd 32 sdc
	vgcreate -q vg /dev/sdb1
	lvcreate -q -L 32M -n data vg
	hybridctl attach /dev/vg/data /dev/sdc --name data writeback=demand routing=size
	make_filesystem "$HYBRID"
	follow recipes "Growing a hybrid on a logical volume"
	expect_number "$(df -m --output=size mnt | tail -n 1)" -gt 100 "the filesystem's size in MiB"
	write_file
	is_dirty data
	follow recipes Backups 2
	debugfs -R 'cat kept' /dev/vg/nightly | cmp - kept
}

case_bcache() {
	DISK=/dev/sdb FLASH=/dev/sdc
	make_media hdd 64 sdb
	make_media ssd 64 sdc
	make-bcache --writeback --bucket 16k -B $DISK -C $FLASH
	wait_until 120 test -b /dev/bcache0
	make_filesystem /dev/bcache0
	follow migrating "From bcache"
	follow migrating "From bcache" 2
	expect_file

	lose_power data $DISK $FLASH
	[ ! -e /sys/block/sdb/bcache ] || fail "bcache has taken the disk"
	hybridctl assemble
	mount "UUID=$(blkid -p -o value -s UUID "$HYBRID")" mnt
	expect_equal "$(findmnt -no source mnt)" "$HYBRID"
	expect_file

	umount mnt
	hybridctl detach data
	wait_until 120 test -b /dev/bcache0
	mount /dev/bcache0 mnt
	expect_file
	umount mnt
	echo 1 >/sys/block/sdb/bcache/stop
	wait_until 120 test ! -e /sys/block/sdb/bcache
}

case_lvmcache() {
	make_media hdd 64 sdb1
	make_media ssd 48 sdc
	vgcreate -q vg /dev/sdb1 /dev/sdc
	lvcreate -q -L 32M -n db vg /dev/sdb1
	lvcreate -q -L 32M -n fast -an -Zn vg /dev/sdc
	lvconvert -qy --type writecache --cachevol fast vg/db
	make_filesystem /dev/vg/db
	follow migrating "From lvmcache"
	expect_equal "$(below vg-db)" data
	expect_file
}

install_tool hybridctl
modprobe -a raid1 dm-crypt aesni-intel xts
mkdir -p /srv /mnt /var/backups
ln -sfn "$PWD/mnt" /srv/data
start_udev
for name in $(compgen -A function case_); do
	$name
	udevadm settle
	end_case
	rm -rf /run/lvm /etc/lvm/{lvmlocal.conf,archive,backup}
done
stop_udev
expect_equal "$(sort -u followed | wc -l)" \
	"$(cat "$TOP"/Documentation/{recipes,migrating}.md | grep -c '^```sh')" "the count of recipes run"
rm /srv/data /var/backups/db.tar
