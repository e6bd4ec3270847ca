// SPDX-License-Identifier: GPL-2.0-only
#include "dice.h"
#include "rig.h"

#define SECTOR_WORDS (FTL_SECTOR_BYTES / sizeof(u64))

struct rig *rig_create(const char *algorithm, struct geometry main, struct geometry slc, u64 seed)
{
	u32 chips = ftl_algorithm_chips(algorithm);
	struct rig *rig = calloc(1, sizeof(*rig));

	assert(rig && chips);
	rig->board.dice = seed;
	rig->config.algorithm = algorithm;
	for (u32 i = 0; i < chips; i++) {
		strict_nand_init(&rig->chips[i], &rig->board, i == chips - 1 ? main : slc);
		rig->config.chips[i] = &rig->chips[i].nand;
	}
	board_power_on(&rig->board);
	return rig;
}

struct rig *rig_format(const char *algorithm, struct geometry main, u64 seed)
{
	struct geometry slc = { main.page_bytes, main.pages_per_block, 16 };
	struct rig *rig = rig_create(algorithm, main, slc, seed);

	if (rig_mount(rig)) {
		fprintf(stderr, "cannot format: %s\n", rig->config.why);
		abort();
	}
	return rig;
}

void rig_destroy(struct rig *rig)
{
	ftl_free(rig->ftl);
	for (u32 i = 0; i < FTL_MAX_CHIPS; i++)
		strict_nand_free(&rig->chips[i]);
	free(rig->record);
	free(rig);
}

void rig_reboot(struct rig *rig)
{
	ftl_free(rig->ftl);
	rig->ftl = NULL;
	board_power_on(&rig->board);
}

struct ftl_info rig_info(const struct rig *rig)
{
	struct ftl_info info;

	ftl_get_info(rig->ftl, &info);
	return info;
}

int rig_mount(struct rig *rig)
{
	struct ftl_info info;
	int err;

	rig->config.new_volume_id = dice_next(&rig->board.dice);
	err = ftl_open(&rig->config, &rig->ftl);
	if (err)
		return err;
	info = rig_info(rig);
	if (!rig->record) {
		rig->sectors = info.sectors;
		rig->page_sectors = info.page_bytes / FTL_SECTOR_BYTES;
		rig->record = calloc(rig->sectors, sizeof(*rig->record));
	}
	assert(rig->record && rig->sectors == info.sectors);
	return 0;
}

static void to_memory(const struct ftl_io *io, size_t offset, void *data, u32 bytes)
{
	memcpy((u8 *)io->context + offset, data, bytes);
}

static void from_memory(const struct ftl_io *io, size_t offset, void *data, u32 bytes)
{
	memcpy(data, (const u8 *)io->context + offset, bytes);
}

int ftl_read_buffer(struct ftl *ftl, u64 sector, u32 sectors, void *buffer)
{
	struct ftl_io io = { sector, sectors, to_memory, buffer };

	return ftl_read(ftl, &io);
}

int ftl_write_buffer(struct ftl *ftl, u64 sector, u32 sectors, const void *buffer)
{
	struct ftl_io io = { sector, sectors, from_memory, (void *)buffer };

	return ftl_write(ftl, &io);
}

/* Some versions are all ones but for their name, to pass for erased pages. */
__attribute__((no_sanitize("address", "undefined")))
void rig_fill(void *data, u32 sector, u32 version)
{
	u64 name = version ? (u64)version << 32 | sector : 0;
	u64 pattern = version % 16 == 1 ? U64_MAX : name * 0x9e3779b97f4a7c15ULL;
	__le64 *words = data;

	for (u32 i = 0; i < SECTOR_WORDS; i++)
		words[i] = cpu_to_le64(pattern);
	words[0] = cpu_to_le64(name);
}

static void mismatch(struct rig *rig, u32 sector, const char *what, u32 found)
{
	const struct sector_record *record = &rig->record[sector];

	fflush(stdout);
	fprintf(stderr, "sector %u %s %u; current %u, durable %u%s, last flush at %u\n", sector,
		what, found, record->current, record->durable,
		record->discarded ? ", discarded" : "", rig->flushed_version);
	abort();
}

static u32 version_in(struct rig *rig, const u8 *data, u32 sector)
{
	u64 expected[SECTOR_WORDS];
	u32 version = le64_to_cpu(*(const __le64 *)data) >> 32;

	rig_fill(expected, sector, version);
	if (memcmp(data, expected, sizeof(expected)) != 0)
		mismatch(rig, sector, "is garbage, with version", version);
	return version;
}

void rig_audit(struct rig *rig)
{
	for (u32 sector = 0; sector < rig->sectors; sector++) {
		struct sector_record *record = &rig->record[sector];
		u32 offset = sector % rig->page_sectors, version;
		int err = offset ? 0 : ftl_read_buffer(rig->ftl, sector, rig->page_sectors,
						       rig->buffer);

		if (err)
			mismatch(rig, sector, "fails with error", -err);
		version = version_in(rig, rig->buffer + offset * FTL_SECTOR_BYTES, sector);
		if (version != record->durable && version <= rig->flushed_version &&
		    (version || !record->discarded))
			mismatch(rig, sector, "came back as version", version);
		*record = (struct sector_record) { version, version };
	}
	rig->flushed_version = rig->version;
}

int rig_write(struct rig *rig, u32 sector, u32 sectors)
{
	assert(sectors <= RIG_MAX_SECTORS);
	rig->version++;
	if (rig->board.trace)
		printf("write %u+%u as version %u\n", sector, sectors, rig->version);
	for (u32 i = 0; i < sectors; i++) {
		rig_fill(rig->buffer + i * FTL_SECTOR_BYTES, sector + i, rig->version);
		rig->record[sector + i].current = rig->version;
	}
	return ftl_write_buffer(rig->ftl, sector, sectors, rig->buffer);
}

int rig_read(struct rig *rig, u32 sector, u32 sectors)
{
	int err;

	assert(sectors <= RIG_MAX_SECTORS);
	err = ftl_read_buffer(rig->ftl, sector, sectors, rig->buffer);
	for (u32 i = 0; i < sectors && !err; i++) {
		u32 version = version_in(rig, rig->buffer + i * FTL_SECTOR_BYTES, sector + i);

		if (version != rig->record[sector + i].current)
			mismatch(rig, sector + i, "reads as version", version);
	}
	return err;
}

int rig_discard(struct rig *rig, u32 sector, u32 sectors)
{
	u32 end = round_down(sector + sectors, rig->page_sectors);

	if (rig->board.trace)
		printf("discard %u+%u\n", sector, sectors);
	for (u32 i = round_up(sector, rig->page_sectors); i < end; i++) {
		rig->record[i].current = 0;
		rig->record[i].discarded = true;
	}
	return ftl_discard(rig->ftl, sector, sectors);
}

int rig_flush(struct rig *rig, int (*how)(struct ftl *ftl))
{
	int err = how(rig->ftl);

	if (rig->board.trace)
		printf("flushed: %d\n", err);
	if (err)
		return err;
	for (u32 i = 0; i < rig->sectors; i++) {
		rig->record[i].durable = rig->record[i].current;
		rig->record[i].discarded = false;
	}
	rig->flushed_version = rig->version;
	return 0;
}
