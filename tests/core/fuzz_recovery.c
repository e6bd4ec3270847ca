// SPDX-License-Identifier: GPL-2.0-only
/*
 * Recovery from logs that were damaged and then given right checksums again.
 * The input picks one of a few real logs, and is then a list of edits to it.
 * Whatever can be forced to start must serve I/O and stop.
 */
#include "dm-hybrid/core/format/format.h"
#include "rig/trial.h"

#define SPAN		256U
#define MAX_RECORDS	1024U

struct record {
	u64 sector;
	u32 sectors;
};

struct base {
	struct trial trial;
	struct hyb_geometry geometry;
	struct record records[MAX_RECORDS];	/* newest first */
	u32 count;
};

enum edit_kind {
	EDIT_HEADER, EDIT_PAYLOAD, EDIT_SUPER, EDIT_ROT, EDIT_UNREADABLE, EDIT_DISK, EDIT_KINDS
};

struct edit {
	u8 kind;	/* the top bit adds the value, where it would otherwise replace a byte */
	u8 record;
	u8 offset;
	u8 value;
};

static struct base bases[4];

void fail_test(void)
{
	abort();
}

static void list_records(struct base *base)
{
	u64 position = host_stats(&base->trial.host).flash_lifetime_bytes / SECTOR;

	while (position-- && base->count < MAX_RECORDS) {
		u64 sector = hyb_flash_sector(&base->geometry, position);
		const struct hyb_flash_header *header;

		header = (const void *)store_peek(base->trial.host.flash.medium, sector);
		if (hyb_header_is_valid(&base->geometry, header, position))
			base->records[base->count++] =
				(struct record){ sector, le32_to_cpu(header->sectors) };
	}
}

static void make_base(struct base *base, u32 number)
{
	struct hyb_config config = number == 3 ? small_config(4096, 256, 8) :
						 small_config(512, 64, 8);
	static struct coverage coverage;
	struct trial *trial = &base->trial;
	struct host *host = &trial->host;

	set_tunable(&config.settings, "routing", "random");
	set_tunable(&config.settings, "writeback", "demand");
	set_tunable(&config.settings, "placement", "lru");
	config.settings.keep_clean = true;
	config.sizes.ram_sectors = 256;
	*trial = (struct trial){
		.coverage = &coverage,
		.dice = { number },
		.mix = { { 2, 8, 1, 1, 1 }, .depth = 4, .max_blocks = 12, .hot_blocks = SPAN },
	};
	trial_init(trial, &config, 0, SPAN);
	trial_recover(trial);
	hyb_pin(host->core, (struct hyb_range){ 64, 16 }, host->now_ns);
	for (u32 left = number ? 300 : 20; left; left--)
		traffic_step(trial);
	traffic_submit(trial, HYB_OP_FLUSH, 0, 0, 0);
	traffic_wait(trial);
	if (number % 2)
		host_stop(host);
	hyb_geometry_choose(&base->geometry, &host->config);
	list_records(base);
	host_cut(host);
}

static void change(struct device *device, u64 sector, u32 offset, const struct edit *edit)
{
	u8 data[SECTOR];

	device_read(device, sector, 1, data);
	data[offset] = edit->value + (edit->kind & 0x80 ? data[offset] : 0);
	store_write(device->medium, sector, 1, data);
}

static void change_super(struct device *flash, const struct edit *edit)
{
	size_t checked = offsetof(struct hyb_flash_super, version);
	u64 sector = hyb_superblock_sector(edit->record % 2);
	struct hyb_flash_super super;

	change(flash, sector, edit->offset % offsetof(struct hyb_flash_super, zero), edit);
	device_read(flash, sector, 1, &super);
	super.crc = cpu_to_le32(hyb_crc((u8 *)&super + checked, sizeof(super) - checked));
	store_write(flash->medium, sector, 1, &super);
}

/* From record @number to the newest, since each holds the checksum of the one before. */
static void repair(const struct base *base, struct device *flash, u32 number)
{
	u32 block_bytes = base->geometry.block_sectors * SECTOR;
	static u64 buffer[HYB_RECORD_SECTORS * SECTOR / sizeof(u64)];
	struct hyb_flash_header *header = (void *)buffer;
	__le32 chain = 0;

	for (u32 i = number + 1; i--;) {
		const struct record *record = &base->records[i];
		u32 payload_bytes;

		device_read(flash, record->sector, record->sectors, buffer);
		payload_bytes = le32_to_cpu(header->payload_bytes);
		if (payload_bytes && payload_bytes <= record->sectors * SECTOR - block_bytes)
			header->payload_crc = cpu_to_le32(hyb_crc((u8 *)buffer + block_bytes,
								  payload_bytes));
		if (i != number)
			header->chain = chain;
		if (le16_to_cpu(header->count) <= base->geometry.record_entries)
			header->crc = cpu_to_le32(hyb_header_crc(&base->geometry, header));
		chain = header->crc;
		store_write(flash->medium, record->sector, 1, buffer);
	}
}

static void apply(const struct base *base, struct host *host, const struct edit *edit)
{
	u32 number = edit->record % base->count;
	const struct record *record = &base->records[number];
	u64 within = record->sector + edit->offset % record->sectors;
	struct device *flash = &host->flash;

	switch ((edit->kind & 0x7f) % EDIT_KINDS) {
	case EDIT_HEADER:
		change(flash, record->sector, edit->offset, edit);
		repair(base, flash, number);
		break;
	case EDIT_PAYLOAD:
		change(flash, record->sector + base->geometry.block_sectors, edit->offset, edit);
		repair(base, flash, number);
		break;
	case EDIT_SUPER:
		change_super(flash, edit);
		break;
	case EDIT_ROT:
		device_rot(flash, within, edit->value);
		break;
	case EDIT_UNREADABLE:
		flash->faults.unreadable = (struct hyb_range){ within, edit->value };
		break;
	default:
		device_rot(&host->disk, edit->offset, edit->value);
	}
}

static void use(struct host *host, bool read_only)
{
	static u8 data[SPAN * SECTOR];

	host_start(host, read_only);
	host_do(host, HYB_OP_READ, 0, 0, SPAN, data);
	host_do(host, HYB_OP_WRITE, HYB_FUA, 16, 96, data);
	host_do(host, HYB_OP_DISCARD, 0, 128, 32, NULL);
	host_do(host, HYB_OP_FLUSH, 0, 0, 0, NULL);
	hyb_forget_damaged(host->core, host->now_ns);
	hyb_drain(host->core, true, host->now_ns);
	host_run(host, 2 * SECONDS);
	audit(host->core);
	host_stats(host);
	host_stop(host);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct base *base;
	struct host host;

	if (!size)
		return 0;
	base = &bases[data[0] % ARRAY_SIZE(bases)];
	if (!base->count)
		make_base(base, base - bases);
	tracing = getenv("TRACE");
	host_fork(&host, &base->trial.host, 0);
	host.config.settings.keep_in_ram = !!(data[0] & 0x10);
	host.config.no_disk = (data[0] & 0xe0) == 0xe0;
	for (size_t at = 1; at + sizeof(struct edit) <= size; at += sizeof(struct edit))
		apply(base, &host, (const struct edit *)(data + at));
	if (hyb_verdict_can_be_forced(host_load(&host)) && !host.config.no_disk)
		use(&host, (data[0] & 0xe0) == 0xc0);
	host_exit(&host);
	return 0;
}
