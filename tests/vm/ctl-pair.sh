# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.1
# hybridctl through a pair's life: attach, watch, tune, pin, assemble, replace the flash, detach.

make_devices 256 32
make_medium spare ssd mib=48
printf '%s\n' ,100M , | sfdisk --quiet --no-reread --no-tell-kernel --label gpt "$DISK"
mkdir mnt

before=$(changed_sectors hdd flash)
expect_refusal 'gpt partition table.*disk is named first' hybridctl attach "$FLASH" "$DISK"
expect_refusal overlap hybridctl attach "$DISK" "$DISK"
expect_equal "$(changed_sectors hdd flash)" "$before" "what a refusal wrote"
echo ,,U | sfdisk --quiet --no-reread --no-tell-kernel /dev/spare
expect_refusal 'EFI or boot partition' hybridctl attach /dev/spare "$FLASH"

hybridctl attach "$DISK" "$FLASH" --name data writeback=demand
find_sysfs
expect_refusal 'in use by /dev/mapper/data' hybridctl check "$FLASH"
mkfs.ext4 -q "$HYBRID-part2"
# Without ext4's background thread, so that an idle second has no reads.
mount -o noinit_itable,no_prefetch_block_bitmaps "$HYBRID-part2" mnt
head -c 100K /dev/urandom >file
dd if=file of=mnt/file bs=4k oflag=dsync status=none

hybridctl set ram_mib=16M high_watermark=80%
expect_figure ram_mib 16
expect_status 2 hybridctl set data ram_mib=8 low_watermark=90
expect_figure ram_mib 16
hybridctl set data flash_life_days=1y --save
expect_match "$(hybridctl)" 'data +ok +/dev/hdd +/dev/flash +256 MiB'
expect_match "$(script -qec hybridctl /dev/null)" $'\e\\[32mok'
hybridctl stats --json | jq -e '.devices[0] | .latency.write.count > 25 and (.counters |
	.writes > 25 and .writes == .writes_logged + .writes_direct and
	.read_bytes == .read_ram_bytes + .read_flash_bytes + .read_disk_bytes)'
expect_match "$(hybridctl stats mnt/file 1 1 --latency)" 'READS/S.*data +0 '

# The pin must cover the file's bytes, past the partition's start.
cp file mnt/pinned
hybridctl pin mnt/pinned
read -r sector count _ < <(hybridctl pin --list | tail -n 1)
dd if="$HYBRID" skip="$sector" count="$count" iflag=direct status=none | cmp - file
expect_refusal 'has room for' hybridctl pin data 0 100M

expect_refusal 'hybridctl format /dev/spare' hybridctl replace-flash data /dev/spare
hybridctl format --yes /dev/spare
hybridctl replace-flash data /dev/spare
expect_equal "$(hybridctl get writeback ram_mib pinned_bytes | xargs)" "demand 16 102400"
small=$(figure log_bytes)
media resize spare 96
hybridctl replace-flash data /dev/spare
find_sysfs
[ "$(figure log_bytes)" -gt "$small" ] || fail "the log did not grow"
hybridctl replace-flash data /dev/spare --size 48M
find_sysfs
expect_figure log_bytes "$small"
media resize spare 48
hybridctl unpin mnt/pinned
expect_figure pinned_bytes 0

dd if=file of=mnt/second bs=4k oflag=dsync status=none
expect_refusal 'unmount that first' hybridctl detach data
umount mnt
dmsetup remove data-part1 data-part2 data
media unplug spare
expect_refusal 'data: waiting for its flash, /dev/spare' hybridctl assemble
hybridctl stats --prometheus >metrics
grep -qxF 'dm_hybrid_state{name="data",state="waiting"} 1' metrics
expect_refusal busy mkswap "$DISK"
expect_refusal 'belongs to data' hybridctl attach "$DISK" "$FLASH"
media plug spare renamed
hybridctl assemble
expect_equal "$(hybridctl get ram_mib flash_life_days | xargs)" "32 365" "what was saved"
[ "$(hybridctl get dirty_bytes)" != 0 ] || fail "nothing is left to drain"

hybridctl detach data
[ ! -e /etc/dm-hybrid ] || fail "the pair is still on record"
dmsetup create bare --table "0 $((154 * 2048)) linear $DISK $((101 * 2048))"
mount -o ro /dev/mapper/bare mnt
cmp file mnt/file
cmp file mnt/second
