# SPDX-License-Identifier: GPL-2.0-only
# suites: soak
# Brings about each failure of Documentation/recovery.md, and runs its commands as written.

page=$TOP/Documentation/recovery.md

# follow HEADING [NUMBER]: runs that section's block of commands on a terminal, answering yes.
# A command may report a fault with status 3, and fsck may have had something to mend.
follow() {
	echo "=== $*"
	# shellcheck disable=SC2016
	echo 'trap '\''s=$?; [[ $s = 3 || $s$BASH_COMMAND = [14]fsck* ]] || exit $s'\'' ERR' >recipe
	commands_under "$page" "$@" >>recipe
	printf 'y\n%.0s' {1..200} | script -qe -E never -c "bash recipe" /dev/null | tee said
	echo "$1 ${2:-1}" >>followed
}

expect_said() {
	grep -Eq "$1" said || fail "the commands did not say /$1/ (line ${BASH_LINENO[0]})"
}

# Leaves a file whose only copy is on the flash.
write_file() {
	printf '%-8192s' "file $((++files)) starts here" >expected
	cp expected "/srv/data/$files"
	sync -f /srv/data
	expect_number "$(hybridctl status data --json | jq '.. | .dirty_bytes? // empty')" -gt 0
}

# The file is back, and the filesystem takes new ones.
expect_file() {
	cmp expected "/srv/data/$files"
	expect_old_file
}

expect_old_file() {
	cmp "$page" /srv/data/old
	touch /srv/data/new
	sync -f /srv/data
}

make_members() {
	if [ -e "$MEDIA" ]; then
		! mountpoint -q /srv/data || umount /srv/data
		start_afresh
	fi
	rm -rf /etc/dm-hybrid /run/dm-hybrid /var/tmp/data.map
	make_medium sdb1 hdd mib=16
	make_medium sdc ssd mib=32
	make_medium sdd ssd mib=32
	mkfs.ext4 -q -b 4096 -d tree /dev/sdb1
}

# begin [KEY=VALUE]...: a mounted pair with dirty data.
begin() {
	make_members
	hybridctl attach /dev/sdb1 /dev/sdc --name data writeback=demand routing=size "$@" \
		size_threshold_kib=1024
	find_sysfs
	mount "$HYBRID" /srv/data
	write_file
}

stop_pair() {
	umount /srv/data
	hybrid_remove
}

cut_power() {
	media off
	stop_pair
	media on
}

pull_flash() {
	media unplug sdc
	touch /srv/data/doomed
	sync /srv/data/doomed || true
}

use_bare_disk() {
	stop_pair
	mount /dev/sdb1 /srv/data
	umount /srv/data
	expect_refusal 'another disk or was used without it' hybridctl assemble data
}

files=0
mkdir -p mnt tree /srv
cp "$page" tree/old
ln -sfn "$PWD/mnt" /srv/data

begin
follow "Start here"
cut_power
follow "The power failed"
expect_file

write_file
expect_status 137 fail-call kill DM_TABLE_LOAD:1 hybridctl replace-flash data /dev/sdd
follow "A command was interrupted"
write_file
stop_pair
: >/etc/dm-hybrid/data.conf
expect_refusal 'which no record names' hybridctl assemble
follow "The record is lost or copied"
expect_file
hybridctl set data writeback=demand routing=size size_threshold_kib=1024 --save

write_file
pull_flash
media plug sdc sdf
follow "The flash was pulled"
expect_file

write_file
media unplug sdb1
media unplug sdc
media plug sdb1 sdg1
media plug sdc sdh
follow "The disk vanished"
expect_file

begin
stop_pair
unload dm_hybrid
follow "There is no module"
expect_file

begin
pull_flash
follow "The flash is gone for good"
expect_said 'went with .* that the disk lacks'
expect_old_file

begin
stop_pair
media unplug sdc
expect_status 3 hybridctl assemble data
follow "The flash is gone for good" 2
expect_old_file

begin keep_in_ram=all removable=yes
cut_power
expect_refusal 'not stopped in order' hybridctl assemble data
follow "A removable flash is refused"
expect_file
write_file
pull_flash
find_sysfs
wait_until 60 figure_is state disk-only
media plug sdc sdf
follow "The disk went on alone"
expect_figure state ok
expect_file

begin
sector=$((8 * $(debugfs -R "bmap /$files 0" "$HYBRID")))
media bad sdb1 $sector 8 all
follow "The disk has bad sectors"
expect_said "from sector $sector"
make_medium sde1 hdd mib=16
follow "The disk has bad sectors" 2
expect_file

begin
stop_pair
media rot sdc $(($(flash_offset_of /dev/sdc "file $files starts") + 100))
hybridctl assemble data
mount "$HYBRID" /srv/data
expect_failure cat "/srv/data/$files"
follow "The flash lost some data"
follow "The flash lost some data" 2
expect_said "//?$files"
follow "The flash lost some data" 3
expect_old_file

begin
stop_pair
# A summary would stand in for the header.
while is_summarised /dev/sdc "file $files starts"; do
	hybridctl assemble data
	mount "$HYBRID" /srv/data
	write_file
	stop_pair
done
media rot sdc $(($(header_offset_of /dev/sdc "file $files starts") + 12))
expect_refusal 'dirty log is unreadable' hybridctl assemble data
follow "The log is damaged"
expect_old_file

begin
use_bare_disk
written=$(changed_sectors sdb1 sdc)
follow "The disk was used without its flash"
expect_equal "$(changed_sectors sdb1 sdc)" "$written" "what was written"
follow "The disk was used without its flash" 2
expect_file

begin
use_bare_disk
follow "The disk was used without its flash" 3
expect_old_file

make_members
mkswap -q /dev/sdc
expect_refusal 'holds swap' hybridctl attach /dev/sdb1 /dev/sdc
follow "The flash is refused"
expect_said 'holds .*swap'
mount "$HYBRID" /srv/data
expect_old_file

expect_equal "$(sort -u followed | wc -l)" "$(grep -c '^```sh' "$page")" "the count of recipes run"
rm -rf /srv/data /etc/dm-hybrid /run/dm-hybrid
