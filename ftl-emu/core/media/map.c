// SPDX-License-Identifier: GPL-2.0-only
/*
 * The map from logical to physical pages, and the content of logical pages.
 *
 * A discard page is a bitmap of the pages that were unmapped when it was written, and
 * kills their older versions. It is mapped like any other page, but is made afresh
 * whenever it moves, so discards take a fixed, small amount of room.
 */
#include "media.h"

/* A marginal page often reads well the second time. */
#define READ_ATTEMPTS 2

void ftl_map_set(struct ftl *ftl, u32 logical, u32 physical)
{
	struct ftl_block *old = ftl_block_of(ftl, logical);

	if (old)
		old->live--;
	ftl->map[logical] = physical;
	if (physical != FTL_NONE)
		ftl_block_of(ftl, logical)->live++;
}

static bool run_covers(const struct ftl_run *run, u32 logical)
{
	return run && logical - run->first < run->count;
}

void ftl_map_written(struct ftl *ftl, const struct ftl_run *run, u32 logical, u32 physical)
{
	ftl_map_set(ftl, logical, physical);
	if (!run_covers(run, logical))
		return;
	for (u32 i = 0; i < run->discard_count; i++)
		ftl_map_set(ftl, run->discard_first + i, FTL_NONE);
}

u32 ftl_pages_per_discard_page(const struct ftl *ftl)
{
	return ftl->page_bytes * 8;
}

u32 ftl_defining_page(const struct ftl *ftl, u32 logical)
{
	if (ftl->map[logical] != FTL_NONE || logical >= ftl->logical_pages)
		return logical;
	return ftl->first_discard_page + logical / ftl_pages_per_discard_page(ftl);
}

static void make_discard_page(struct ftl *ftl, const struct ftl_run *run, u32 logical)
{
	u32 first = (logical - ftl->first_discard_page) * ftl_pages_per_discard_page(ftl);
	u32 count = min(ftl_pages_per_discard_page(ftl), ftl->logical_pages - first);

	memset(ftl->page, 0, ftl->page_bytes);
	for (u32 i = 0; i < count; i++) {
		if (ftl->map[first + i] == FTL_NONE ||
		    (run && first + i - run->discard_first < run->discard_count))
			ftl->page[i / 8] |= BIT(i % 8);
	}
}

static int read_and_check(struct ftl *ftl, struct ftl_block *block, u32 logical, u32 *claim)
{
	u32 page = ftl_page_in_block(ftl, ftl->map[logical]), crc;
	u64 tag;
	int err = ftl_media_read(ftl, block, page, &tag);

	if (err)
		return err;
	crc = ftl_data_crc(ftl->page, ftl->page_bytes);
	*claim = logical;
	if (tag == ftl_tag(logical, crc))
		return 0;
	/* An unproven page may be torn, so its tag may have only one wrong bit. */
	if (page >= block->proven && ftl_tag_verified_claim(tag, crc) == FTL_NONE)
		return -EBADMSG;
	if (!ftl_tag_confirms(tag, logical, crc))
		*claim |= FTL_CLAIM_LOST;
	if (!ftl_tag_confirms(tag, *claim, crc))
		return -EBADMSG;
	if (tag != ftl_tag(*claim, crc))
		ftl_mark_for_scrub(ftl, block);
	return 0;
}

int ftl_read_page(struct ftl *ftl, u32 logical, u32 *claim)
{
	struct ftl_block *block = ftl_block_of(ftl, logical);

	*claim = logical;
	if (!block) {
		memset(ftl->page, 0, ftl->page_bytes);
		return 0;
	}
	for (const struct ftl_kept_page *kept = ftl->kept; kept; kept = kept->next) {
		if (kept->physical != ftl->map[logical])
			continue;
		memcpy(ftl->page, kept->data, ftl->page_bytes);
		*claim = kept->claim;
		return 0;
	}
	for (u32 attempt = 0; attempt < READ_ATTEMPTS; attempt++) {
		int err = read_and_check(ftl, block, logical, claim);

		if (err != -EBADMSG)
			return err;
		ftl_mark_for_scrub(ftl, block);
	}
	if (ftl->may_remount && ftl_page_in_block(ftl, ftl->map[logical]) >= block->proven)
		return -ESTALE;
	ftl->stats.uncorrectable_reads++;
	ftl_mark_lost(ftl->page, ftl->page_bytes);
	*claim = logical | FTL_CLAIM_LOST;
	return 0;
}

int ftl_fill_page(struct ftl *ftl, const struct ftl_run *run, u32 logical, u32 *claim)
{
	if (!run_covers(run, logical))
		run = NULL;
	if (ftl_is_discard_page(ftl, logical)) {
		make_discard_page(ftl, run, logical);
		*claim = logical;
		return 0;
	}
	if (run && run->fill) {
		*claim = run->fill(ftl, run, logical);
		return 0;
	}
	ftl->stats.pages_copied++;
	return ftl_read_page(ftl, logical, claim);
}

static u32 search_map(struct ftl *ftl, struct ftl_block *block, u32 *list)
{
	u32 count = 0;

	for (u32 logical = 0; logical < ftl->map_pages && count < block->live; logical++) {
		if (ftl_block_of(ftl, logical) == block)
			list[count++] = logical;
	}
	return count;
}

int ftl_live_pages(struct ftl *ftl, struct ftl_block *block, u32 *list)
{
	u32 count = 0;
	int err;

	if (!block->live)
		return 0;
	err = ftl_read_summary(ftl, block, ftl->owners);
	if (err && err != -EBADMSG)
		return err;
	for (u32 page = 0; !err && page < ftl_chip_of(ftl, block)->pages_per_block; page++) {
		u32 logical = ftl->owners[page];

		if (logical != FTL_NONE && ftl->map[logical] == ftl_physical(ftl, block, page))
			list[count++] = logical;
	}
	return count == block->live ? count : search_map(ftl, block, list);
}
