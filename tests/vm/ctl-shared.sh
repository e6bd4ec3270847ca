# SPDX-License-Identifier: GPL-2.0-only
# test-kernels: 6.1
# suites: test soak
# timeout: 1500
# shellcheck disable=SC2317
# hybridctl on a server whose disks share one flash. They are blank, and of one size.

LOGGING=(writeback=demand routing=size)
FULL_TOOL=$(command -v hybridctl)

# put NAME: a block that names the pair, durably.
put() {
	printf '%-4096s' "the data of $1" >"data.$1"
	dd if="data.$1" of="/dev/mapper/$1" bs=4k seek=5000 oflag=direct conv=fsync status=none
}

# has NAME [DEVICE]
has() {
	dd if="${2:-/dev/mapper/$1}" bs=4k skip=5000 count=1 iflag=direct status=none |
		cmp -s - "data.$1"
}

status_of() {
	{ hybridctl status --json || true; } | jq -r "$1" | xargs
}

# give_serial DEVICE SERIAL: as udev would.
give_serial() {
	mkdir -p /run/udev/data
	echo "E:ID_SERIAL=$2" >"/run/udev/data/b$(stat -Lc %Hr:%Lr "$1")"
}

make_server_media() {
	local name

	rm -rf /run/udev
	make_medium flash ssd mib=32
	for name in a b c; do
		make_medium "hdd$name" hdd mib=40
		give_serial "/dev/hdd$name" "$name"
	done
}

make_server() {
	local name

	make_server_media
	for name in a b c; do
		hybridctl attach "/dev/hdd$name" /dev/flash --name $name --shared "${LOGGING[@]}"
		put $name
	done
}

cut_power() {
	media off
	reboot_pairs
	media on
}

case_a_pair_becomes_shared_and_boots_without_one_disk() {
	make_server_media
	hybridctl attach /dev/hdda /dev/flash --name a "${LOGGING[@]}"
	put a
	cp /etc/dm-hybrid/a.conf before.conf
	expect_refusal 'belongs to a.*--shared goes ahead' \
		hybridctl attach /dev/hddb /dev/flash --name b --yes
	expect_equal "$(hybridctl get a shared)" no
	hybridctl attach /dev/hddb /dev/flash --name b --shared "${LOGGING[@]}"
	hybridctl attach /dev/hddc /dev/flash --name c --shared "${LOGGING[@]}"
	put b
	put c

	echo "The disks come back under each other's names, and a under an old record"
	cut_power
	cp before.conf /etc/dm-hybrid/a.conf
	for name in a b c; do media unplug hdd$name; done
	media plug hdda hddc
	media plug hddc hdda
	give_serial /dev/hddc a
	give_serial /dev/hdda c
	expect_status 3 hybridctl assemble --boot
	has a
	has c
	expect_match "$(hybridctl status || true)" \
		$'\n/dev/flash +shared .*\n  [ac] +ok .*\n  [ac] +ok .*\n  b +waiting +missing .* 4.* KiB'
	expect_equal "$(status_of '.shared_flashes[0].disks[] | .name, .present, .dirty_bytes')" \
		"a true 4096 b false 4096 c true 4096"
	expect_match "$("$FULL_TOOL" stats a)" 'made durable \(all disks\)'

	media plug hddb hddb
	give_serial /dev/hddb b
	hybridctl assemble
	has b
	hybridctl detach a
	has a /dev/hddc
	expect_equal "$(status_of '.shared_flashes[0].disks[].name')" "b c"
}

case_the_lines_of_the_readme() {
	make_medium nvme0n1 nvme mib=32
	for name in sdb sdc sdd; do
		make_medium $name hdd mib=40
		give_serial /dev/$name $name
	done
	hybridctl attach /dev/sdb /dev/nvme0n1 --name a
	hybridctl attach /dev/sdc /dev/nvme0n1 --name b --shared
	hybridctl attach /dev/sdd /dev/nvme0n1 --name c --shared
	expect_equal "$(status_of '.shared_flashes[0].disks[].name')" "a b c"
}

case_rescue_without_the_module() {
	make_server
	cut_power
	expect_equal "$(hybridctl check /dev/flash --json |
		jq -r '.dirty_bytes, (.disks[] | .name, .dirty_bytes)' | xargs)" \
		"12288 a 4096 b 4096 c 4096"
	expect_match "$(hybridctl check /dev/hddb /dev/flash)" 'disk 1, called b'
	expect_refusal 'belongs to' hybridctl format /dev/flash --yes --discard-dirty
	hybridctl drain --offline /dev/hddb /dev/flash
	has b /dev/hddb

	echo "With no records, nothing tells the blank disks apart"
	mv /etc/dm-hybrid records
	expect_refusal 'looks like this one' hybridctl drain --offline /dev/hddc /dev/flash
	hybridctl drain --offline /dev/hddc /dev/flash --force-replay \
		"$(hybridctl check /dev/flash --json | jq -r '.disks[2].start_id')"
	has c /dev/hddc
	mv records /etc/dm-hybrid
	hybridctl assemble
	has a
	expect_equal "$(status_of '.shared_flashes[0].disks[].name')" "a b c"
}

case_one_disk_is_detached_while_stopped_and_others_are_given_up() {
	make_server
	dmsetup remove c
	hybridctl detach c
	has c /dev/hddc
	media unplug hddb
	expect_status 3 hybridctl drain b
	expect_match "$(hybridctl abandon-flash b --yes)" 'other disks on its flash keep their data'
	expect_equal "$(status_of '.shared_flashes[0].disks[].name')" a

	echo "With no pair running, the next start passes that on"
	hybridctl attach /dev/hddc /dev/flash --name c --shared "${LOGGING[@]}"
	put c
	cut_power
	hybridctl abandon-flash c --yes
	expect_refusal 'data that c gave up' hybridctl attach /dev/hddc /dev/flash --name c --shared
	hybridctl assemble
	has a
	expect_equal "$(status_of '.shared_flashes[0].disks[].name')" a
	expect_equal "$(ls /etc/dm-hybrid)" a.conf
}

case_a_lost_record_guards_its_disk_and_lends_no_name() {
	make_server
	make_medium twin hdd mib=40
	give_serial /dev/twin twin
	cut_power
	rm /etc/dm-hybrid/c.conf
	expect_status 3 hybridctl assemble
	expect_match "$(hybridctl status 2>&1 || true)" 'absent disk c, .*/dev/hddc looks like'
	expect_refusal 'looks like this one' hybridctl attach /dev/twin /dev/flash --name c --shared
	hybridctl attach /dev/hddc /dev/flash --name c --shared
	has c
	hybridctl assemble
}

case_a_rescue_that_knows_no_name_still_makes_the_cache_cold() {
	make_server
	for name in a b c; do hybridctl set $name max_dirty_age_s=1; done
	idle 10
	expect_equal "$(status_of '.shared_flashes[0].disks[].dirty_bytes')" "0 0 0"
	reboot_pairs
	HYBRIDCTL_CONFIG_DIR=$PWD/none hybridctl drain --offline /dev/hdda /dev/flash
	hybridctl assemble
	before=$(hybridctl get a read_misses)
	has a
	expect_equal "$(hybridctl get a read_misses)" $((before + 1))
}

case_the_pairs_move_to_a_new_flash() {
	make_server
	make_medium new ssd mib=36
	dmsetup message b 0 pin 8000 64
	expect_refusal 'is shared with' hybridctl replace-flash a /dev/flash
	expect_match "$(hybridctl replace-flash a /dev/new)" 'still has the old flash'
	hybridctl replace-flash b /dev/new
	put b
	cut_power
	hybridctl assemble
	expect_equal "$(status_of '.devices | sort_by(.name)[].flash')" "/dev/new /dev/new /dev/flash"
	expect_equal "$(hybridctl get b pinned_bytes) $(hybridctl get c shared_disks)" "32768 1"
	for name in a b c; do has $name; done
}

case_a_disk_in_use_joins_and_leaves() {
	local old_path=$PATH

	make_server_media
	hybridctl attach /dev/hdda /dev/flash --name a "${LOGGING[@]}"
	put a
	install_tool hybridctl-lean
	dmsetup create b --table "0 65536 linear /dev/hddb 0"
	hybridctl attach /dev/hddb /dev/flash --name under --live --shared "${LOGGING[@]}"
	expect_equal "$(below b)" under
	put b
	expect_equal "$(status_of '.shared_flashes[0].disks[] | .name, .dirty_bytes')" "a 4096 under 4096"
	hybridctl detach under --live
	has b /dev/hddb

	expect_refusal 'looks like this one' hybridctl attach /dev/hddc /dev/flash --next-boot --shared
	mkswap -q /dev/hddc
	hybridctl attach /dev/hddc /dev/flash --name c --next-boot --shared
	cut_power
	hybridctl assemble --boot
	has a
	expect_equal "$(status_of '.shared_flashes[0].disks[].name')" "a c"
	PATH=$old_path
}

trap 'rm -rf /run/udev' EXIT
run_cases
