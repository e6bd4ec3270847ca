# SPDX-License-Identifier: GPL-2.0-only
# test-kernels: 6.1
# A hybrid on top of a logical volume: its snapshots, through quiesce, and its growth.

write_files() {
	local i

	for i in {1..20}; do echo "$1 $i" >"mnt/$1.$i"; done
	sync -f mnt
}

# files_in_snapshot NAME: without a replay of the journal, so the filesystem must have been frozen.
files_in_snapshot() {
	debugfs -R 'ls -p' "/dev/vg/$1" 2>/dev/null | grep -c '/file\.' || true
}

# An access to a frozen filesystem cannot be killed, so this asks in another way.
is_thawed() {
	fsfreeze --freeze mnt 2>/dev/null && fsfreeze --unfreeze mnt
}

is_back_to_normal() {
	is_thawed && figure_is writeback demand && [ ! -e /run/dm-hybrid/data.intent ]
}

# start_waiting: leaves $tool, $keeper and $command running, with the filesystem frozen.
start_waiting() {
	rm -f started
	hybridctl quiesce data --timeout 0 -- sh -c 'echo $$ >started; exec sleep 1d' &
	tool=$!
	wait_until 60 test -s started
	command=$(<started)
	keeper=$(tr ' ' '\n' <"/proc/$tool/task/$tool/children" | grep -vx -e "$command" -e '')
	expect_failure is_thawed
}

trap 'rm -rf /etc/lvm/*' EXIT
install_tool hybridctl-lean
use_devices_file
make_devices 2300 32
vgcreate -q vg "$DISK"
lvcreate -q -L 16M -n data vg
mkfs.ext4 -q -b 4096 /dev/vg/data

echo n | expect_refusal "a snapshot would lack.*'hybridctl attach $DISK $FLASH --live'" \
	script -qec "hybridctl attach /dev/vg/data $FLASH --name data" /dev/null
expect_equal "$(changed_sectors flash)" 0 "what the refusal wrote"
hybridctl attach /dev/vg/data "$FLASH" --name data writeback=demand routing=size 2>said
grep 'is a logical volume' said
find_sysfs
mount "$HYBRID" mnt

write_files file
expect_number "$(figure dirty_bytes)" -gt 0
hybridctl quiesce data -- lvcreate --snapshot --size 1G --name nightly vg/data
expect_equal "$(files_in_snapshot nightly)" 20 "the number of files in the snapshot"
is_back_to_normal
lvremove -qy vg/nightly

expect_status 1 hybridctl quiesce data -- false
expect_status 2 hybridctl quiesce data true
expect_equal "$(hybridctl quiesce data -- echo -h --timeout)" "-h --timeout"
expect_refusal 'was thawed after 2 s' hybridctl quiesce data --timeout 2s -- touch mnt/blocked
hybridctl quiesce data --no-freeze -- touch mnt/passes
is_back_to_normal

# Someone else's freeze is theirs to end.
fsfreeze --freeze mnt
hybridctl quiesce data -- true
fsfreeze --unfreeze mnt

start_waiting
kill -KILL $tool
wait_until 60 is_back_to_normal
wait $tool || true
# A shell's background job ignores the SIGINT that would end it.
kill "$command" 2>/dev/null || true

start_waiting
kill -KILL "$keeper" $tool "$command"
wait $tool || true
expect_refusal 'quiesce did not end' hybridctl status
hybridctl assemble data
is_back_to_normal

lvextend --size +1G vg/data
hybridctl assemble data
resize2fs /dev/mapper/data
expect_number "$(df -m --output=size mnt | tail -n 1)" -gt 900 "the filesystem's size in MiB"
expect_equal "$(<mnt/file.20)" "file 20"
umount mnt
hybridctl detach data
vgchange -q -an vg
