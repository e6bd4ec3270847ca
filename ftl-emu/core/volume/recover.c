// SPDX-License-Identifier: GPL-2.0-only
/*
 * The second pass of a mount: rebuilds the map, and rewrites what a cut may have weakened.
 *
 * Proven pages go into the map first. The blocks that are live at that point stay unerased
 * until recovery ends, because an unproven page that reads well now may not after another cut.
 */
#include "volume.h"

static bool is_newer(const struct ftl *ftl, u32 physical, u32 than)
{
	u64 ours = ftl->blocks[physical >> ftl->page_shift].sequence;
	u64 theirs = ftl->blocks[than >> ftl->page_shift].sequence;

	return ours != theirs ? ours > theirs : physical > than;
}

static bool supersedes_map(const struct ftl *ftl, u32 logical, u32 physical)
{
	if (logical >= ftl->logical_pages && !ftl_is_discard_page(ftl, logical))
		return false;
	return ftl->map[logical] == FTL_NONE || is_newer(ftl, physical, ftl->map[logical]);
}

/* Only a corrupt block can list an owner for a page that is not a slot. */
static bool holds_data(struct ftl *ftl, const struct ftl_block *block, u32 page)
{
	const struct ftl_chip *chip = ftl_chip_of(ftl, block);
	u32 slot = ftl_slot_from_page(chip, page);

	return ftl->owners[page] != FTL_NONE && slot < chip->slots &&
	       ftl_page_of_slot(chip, slot) == page;
}

static void reject_copy(struct ftl *ftl, struct ftl_block *block)
{
	ftl->scrub_count -= !!(block->flags & FTL_SCRUB);
	block->state = FTL_BLOCK_FREE;
	block->flags = FTL_TORN;
}

/*
 * A copy may have been committed unless its last page is blank, or a page is missing.
 * @digest gets a hash of the set of pages that it holds.
 */
static int check_copy(struct ftl *ftl, struct ftl_block *block, u32 *digest)
{
	struct ftl_label label;
	struct ftl_tag_scan scan;
	u64 tag;
	int err = ftl_read_tags(ftl, block, 0, ftl->owners, &scan) ?:
		  ftl_media_read(ftl, block, 0, &tag);

	if (err && err != -EBADMSG)
		return err;
	if (err || scan.ends_blank || !ftl_label_decode(ftl->page, &label) ||
	    scan.verified != label.copied_pages)
		reject_copy(ftl, block);
	*digest = 0;
	for (u32 page = 0; page < ftl_chip_of(ftl, block)->pages_per_block; page++)
		*digest += ftl_data_crc(&ftl->owners[page], sizeof(u32));
	return 0;
}

/*
 * An unsealed copy is known to be complete if an ordinary block was opened after it; it then loses
 * FTL_COPY. The rest are checked. If every recovery is cut at its summary, identical copies would
 * use up the free blocks, so of three the newest is dropped.
 */
static int check_copies(struct ftl *ftl, struct ftl_block **by_age)
{
	struct ftl_block *newest = NULL;
	u32 newest_digest = 0, equals = 0;
	bool followed = false;

	for (u32 i = ftl->block_count; i--;) {
		u32 digest;
		int err;

		followed |= !(by_age[i]->flags & FTL_COPY) && by_age[i]->state != FTL_BLOCK_BAD;
		if (followed || by_age[i]->state == FTL_BLOCK_BAD) {
			by_age[i]->flags &= ~FTL_COPY;
			continue;
		}
		err = check_copy(ftl, by_age[i], &digest);
		if (err)
			return err;
		if (by_age[i]->state == FTL_BLOCK_FREE)
			continue;
		if (!newest) {
			newest = by_age[i];
			newest_digest = digest;
		}
		if (digest == newest_digest && ++equals == 3)
			reject_copy(ftl, newest);
	}
	return 0;
}

static int map_proven(struct ftl *ftl, struct ftl_block *block)
{
	struct ftl_chip *chip = ftl_chip_of(ftl, block);
	struct ftl_tag_scan scan;
	int err = -EBADMSG;

	if (block->state == FTL_BLOCK_SEALED)
		err = ftl_read_summary(ftl, block, ftl->owners);
	if (err == -EBADMSG) {
		ftl_mark_for_scrub(ftl, block);
		err = ftl_read_tags(ftl, block, 0, ftl->owners, &scan);
		block->proven = chip->exposed_from[scan.last_tagged];
	}
	if (block->state == FTL_BLOCK_SEALED)
		block->proven = chip->pages_per_block;

	/* Map an unreadable proven page too: reads must fail, not return an older version. */
	for (u32 page = 0; page < block->proven && !err; page++) {
		u32 logical = ftl->owners[page] & ~FTL_OWNER_UNVERIFIED;
		u32 physical = ftl_physical(ftl, block, page);

		if (holds_data(ftl, block, page) && supersedes_map(ftl, logical, physical))
			ftl_map_set(ftl, logical, physical);
	}
	return err;
}

/* An unreadable discard page kills nothing: discarded data may come back, but none is lost. */
static int read_discard_page(struct ftl *ftl, u32 logical)
{
	u32 claim;
	int err = ftl_read_page(ftl, logical, &claim);

	if (!err && claim & FTL_CLAIM_LOST)
		memset(ftl->page, 0, ftl->page_bytes);
	return err;
}

static bool bitmap_has(const struct ftl *ftl, u32 logical)
{
	u32 bit = logical % ftl_pages_per_discard_page(ftl);

	return ftl->page[bit / 8] & BIT(bit % 8);
}

static int apply_discard_page(struct ftl *ftl, u32 discard)
{
	u32 first = (discard - ftl->first_discard_page) * ftl_pages_per_discard_page(ftl);
	u32 end = min(first + ftl_pages_per_discard_page(ftl), ftl->logical_pages);
	int err = read_discard_page(ftl, discard);

	for (u32 logical = first; logical < end && !err; logical++) {
		if (bitmap_has(ftl, logical) && ftl->map[logical] != FTL_NONE &&
		    is_newer(ftl, ftl->map[discard], ftl->map[logical]))
			ftl_map_set(ftl, logical, FTL_NONE);
	}
	return err;
}

/* 1, 0 or an error. */
static int is_discarded(struct ftl *ftl, u32 logical, u32 physical)
{
	u32 discard = ftl_defining_page(ftl, logical);

	if (discard == logical || supersedes_map(ftl, discard, physical))
		return 0;
	return read_discard_page(ftl, discard) ?: bitmap_has(ftl, logical);
}

static int map_unproven(struct ftl *ftl, struct ftl_block *block)
{
	struct ftl_tag_scan scan;
	int err = ftl_read_tags(ftl, block, block->proven, ftl->owners, &scan);

	if (err)
		return err;
	block->flags |= FTL_TORN;
	for (u32 page = block->proven; page <= scan.last_tagged; page++) {
		u32 logical = ftl->owners[page];
		u32 physical = ftl_physical(ftl, block, page);

		if (!holds_data(ftl, block, page) || logical & FTL_OWNER_UNVERIFIED ||
		    !supersedes_map(ftl, logical, physical))
			continue;
		err = is_discarded(ftl, logical, physical);
		if (err > 0)
			continue;
		if (err)
			return err;
		ftl_map_set(ftl, logical, physical);
		block->flags |= FTL_NEEDED;
		if (ftl_is_discard_page(ftl, logical))
			err = apply_discard_page(ftl, logical);
		if (err)
			return err;
	}
	return 0;
}

static int map_all(struct ftl *ftl, struct ftl_block **by_age)
{
	int err = check_copies(ftl, by_age);

	for (u32 i = 0; i < ftl->block_count && !err; i++) {
		if (ftl_block_is_used(by_age[i]) && !(by_age[i]->flags & FTL_COPY))
			err = map_proven(ftl, by_age[i]);
	}
	for (u32 logical = ftl->first_discard_page; logical < ftl->map_pages && !err; logical++)
		err = apply_discard_page(ftl, logical);
	for (u32 i = 0; i < ftl->block_count; i++) {
		if (ftl->blocks[i].live)
			ftl->blocks[i].flags |= FTL_NEEDED;
	}
	for (u32 i = 0; i < ftl->block_count && !err; i++) {
		if (by_age[i]->state == FTL_BLOCK_BROKEN)
			err = map_unproven(ftl, by_age[i]);
	}
	return err;
}

static int compare_age(const void *left, const void *right)
{
	const struct ftl_block *a = *(struct ftl_block * const *)left;
	const struct ftl_block *b = *(struct ftl_block * const *)right;

	if (a->sequence != b->sequence)
		return a->sequence < b->sequence ? -1 : 1;
	return a < b ? -1 : a > b;
}

/*
 * The free blocks queue by age, as they did before. That also keeps a chip's newest label,
 * which may be its only one, from being erased first.
 */
static int add_to_list(struct ftl *ftl, struct ftl_block *block)
{
	struct ftl_chip *chip = ftl_chip_of(ftl, block);

	if (block->state == FTL_BLOCK_BAD)
		return 0;
	if (!(block->flags & FTL_NEEDED)) {
		ftl->scrub_count -= !!(block->flags & FTL_SCRUB);
		return ftl_make_free(ftl, block);
	}
	list_add_tail(&block->link, &chip->used);
	chip->used_count++;
	ftl->broken_count += block->state == FTL_BLOCK_BROKEN;
	if (!block->live)
		ftl_release(ftl, block);
	return 0;
}

int ftl_rebuild_map(struct ftl *ftl)
{
	struct ftl_block **by_age = env_alloc(ftl->block_count, sizeof(struct ftl_block *));
	int err;

	if (!by_age)
		return -ENOMEM;
	for (u32 i = 0; i < ftl->block_count; i++)
		by_age[i] = &ftl->blocks[i];
	sort(by_age, ftl->block_count, sizeof(struct ftl_block *), compare_age, NULL);

	err = map_all(ftl, by_age);
	for (u32 i = 0; i < ftl->block_count && !err; i++) {
		err = add_to_list(ftl, by_age[i]);
		/* The volume is worn out, but can still be read. */
		if (err == -ENOSPC)
			err = 0;
	}
	env_free(by_age);
	return err;
}

static int rewrite_broken(struct ftl *ftl, u8 mask, u8 flags)
{
	int err = 0;

	for (u32 i = 0; i < ftl->block_count && !err; i++) {
		struct ftl_block *block = &ftl->blocks[i];

		if (block->state == FTL_BLOCK_BROKEN && (block->flags & mask) == flags)
			err = ftl->algorithm->relocate(ftl, block);
	}
	return err;
}

/*
 * The order matters at another cut. Unsealed copies go first, as any newer block would make them
 * count as complete. Next go unproven discard pages, since other blocks are freed because of them.
 * Proven ones go last: they are rebuilt from the map, which until then holds unproven pages.
 */
int ftl_recover(struct ftl *ftl)
{
	int err;

	ftl->stats.recovered_blocks = ftl->broken_count;
	ftl->repairing = true;
	err = rewrite_broken(ftl, FTL_COPY, FTL_COPY);
	for (u32 logical = ftl->first_discard_page; logical < ftl->map_pages && !err; logical++) {
		struct ftl_block *block = ftl_block_of(ftl, logical);

		if (!block || block->state != FTL_BLOCK_BROKEN)
			continue;
		if (ftl_page_in_block(ftl, ftl->map[logical]) >= block->proven)
			err = ftl->algorithm->relocate(ftl, block);
		else
			block->flags |= FTL_REWRITE_LAST;
	}
	if (!err)
		err = rewrite_broken(ftl, FTL_REWRITE_LAST, 0);
	ftl->repairing = false;
	return err ?: ftl_repair(ftl);
}

/* A read-only or worn-out volume cannot rewrite its unproven pages, so it keeps them in RAM. */
int ftl_keep_unproven(struct ftl *ftl)
{
	for (u32 logical = 0; ftl->broken_count && logical < ftl->logical_pages; logical++) {
		struct ftl_block *block = ftl_block_of(ftl, logical);
		struct ftl_kept_page *kept;
		int err;

		if (!block || ftl_page_in_block(ftl, ftl->map[logical]) < block->proven)
			continue;
		kept = ftl_alloc(ftl, 1, sizeof(*kept) + ftl->page_bytes);
		err = kept ? ftl_read_page(ftl, logical, &kept->claim) : -ENOMEM;
		if (err)
			return err;
		memcpy(kept->data, ftl->page, ftl->page_bytes);
		kept->physical = ftl->map[logical];
		kept->next = ftl->kept;
		ftl->kept = kept;
	}
	return 0;
}
