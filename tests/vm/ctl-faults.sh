# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.1
# hybridctl when the disk refuses writes, the flash goes, and the disk was used without it.

# interrupt_drain: Ctrl-C for a drain on a terminal, once it shows its progress.
interrupt_drain() {
	: >shown
	script -qefc 'echo $$ >drain.pid; exec hybridctl drain' shown &
	wait_until 60 grep -q 'to write back' shown
	kill -INT "$(<drain.pid)"
	wait $!
}

# The clock must not leap over a drain's patience, or over the disk's flush.
copy_common_programs
make_devices 256 32
mkswap -q "$DISK"
hybridctl attach "$DISK" "$FLASH" --name data writeback=demand
find_sysfs
write_block 1000
write_block 9000

media bad hdd 8000 8 writes
expect_refusal 'refused: 8 sectors from sector 8000.*still attached' hybridctl detach data
expect_figure writeback demand
expect_refusal 'data: 4 KiB to write back.*interrupted.*safe on the flash' interrupt_drain
expect_figure draining 0
media bad hdd 0 0 writes
hybridctl drain
has_block 1000 "$DISK"

write_block 2000
media unplug flash
expect_failure write_block 3000
wait_until 30 figure_is state flash-lost
expect_status 3 hybridctl status
media plug flash back
hybridctl assemble
expect_figure state ok
has_block 2000

hybrid_remove
dd if=/dev/urandom of="$DISK" bs=4k seek=2 count=1 oflag=direct status=none
id=$(hybridctl check --json /dev/back | jq -r .start_id)
expect_refusal "add --force-replay $id" hybridctl assemble data
hybridctl assemble data --force-replay "$id"
find_sysfs
has_block 2000

media unplug flash
expect_failure write_block 3000
wait_until 30 figure_is state flash-lost
expect_refusal 'that the disk lacks.*--yes' hybridctl abandon-flash data
expect_figure state flash-lost
hybridctl abandon-flash data --yes
write_block 3000
make_medium new ssd mib=32
hybridctl replace-flash data /dev/new
expect_figure state ok
write_block 4000

hybrid_remove
expect_match "$(hybridctl detach data)" '4 KiB was written back'
has_block 3000 "$DISK"
has_block 4000 "$DISK"

echo "abandon-flash ends only once the disk has what RAM held."
start_afresh
DISK_MODEL="ssd flush_us=3000000" make_devices 64 32
mkswap -q "$DISK"
hybridctl attach "$DISK" "$FLASH" --name data routing=size writeback=demand
find_sysfs
write_block 2000
media unplug flash
expect_failure write_block 3000
wait_until 30 figure_is state flash-lost
hybridctl abandon-flash data --yes
expect_figure state disk-only
media off
hybrid_remove
media on
has_block 2000 "$DISK"
