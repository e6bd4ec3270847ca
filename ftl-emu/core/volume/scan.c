// SPDX-License-Identifier: GPL-2.0-only
/* The first pass of a mount: reads the label of each block, and refuses foreign data. */
#include "volume.h"

struct scan {
	struct ftl *ftl;
	struct ftl_config *config;
	struct ftl_label *volume;
	struct ftl_chip *chip;
	/* The rest concerns that chip. */
	u32 labelled;
	bool has_data;
	bool tags_work;		/* some label was read with the right tag */
	u32 most_erases;
	u64 recorded_erases;
	u64 newest;
};

static const char *chip_name(const struct scan *scan)
{
	if (scan->ftl->chip_count == 1)
		return "the chip";
	return scan->chip == scan->ftl->chips ? "the first chip" : "the second chip";
}

static int refuse_foreign(struct scan *scan, struct ftl_block *block, u32 page)
{
	bool ubi = !memcmp(scan->ftl->page, "UBI#", 4);

	return ftl_refuse(scan->config, -EMEDIUMTYPE,
			  "%s holds %s (block %u, page %u); 'hybridctl ftl format --force' erases it",
			  chip_name(scan), ubi ? "UBI" : "other data",
			  (u32)(block - scan->chip->blocks), page * scan->chip->parts);
}

static int refuse_lost_tags(struct scan *scan)
{
	return ftl_refuse(scan->config, -EMEDIUMTYPE,
			  "%s was formatted to use spare bytes, which its driver does not keep; 'hybridctl ftl format --force' erases it and does without them",
			  chip_name(scan));
}

static bool same_volume(const struct ftl_label *a, const struct ftl_label *b)
{
	return a->volume_id == b->volume_id && a->logical_pages == b->logical_pages &&
	       a->incompatible_features == b->incompatible_features &&
	       !strcmp(a->algorithm, b->algorithm);
}

/* Labels read the same in either layout, so the first one found says which the volume has. */
static int adopt_layout(struct scan *scan, const struct ftl_label *label)
{
	bool in_band = label->incompatible_features & FTL_FEATURE_IN_BAND;

	if (scan->volume->chips)
		return 0;
	if (scan->ftl->in_band && !in_band)
		return refuse_lost_tags(scan);
	return ftl_set_layout(scan->ftl, scan->config, in_band);
}

static int check_label(struct scan *scan, const struct ftl_label *label)
{
	struct ftl_config *config = scan->config;
	struct ftl_chip *chip = scan->chip;
	struct ftl *ftl = scan->ftl;
	int err;

	if (label->version != FTL_VERSION || label->incompatible_features & ~FTL_FEATURE_IN_BAND)
		return ftl_refuse(config, -EMEDIUMTYPE,
				  "%s has format %u with features %#x, not %u with at most %#x; use a newer ftl-emu",
				  chip_name(scan), label->version, label->incompatible_features,
				  FTL_VERSION, FTL_FEATURE_IN_BAND);
	if (label->chips != ftl->chip_count || label->chip != chip - ftl->chips)
		return ftl_refuse(config, -EMEDIUMTYPE,
				  "%s is chip %u of %u in its volume; name all its chips, SLC first",
				  chip_name(scan), label->chip + 1, label->chips);
	err = adopt_layout(scan, label);
	if (err)
		return err;
	if (label->page_bytes != ftl->page_bytes || label->blocks != chip->nand->blocks ||
	    label->pages_per_block != chip->pages_per_block || label->data_pages != chip->slots)
		return ftl_refuse(config, -EMEDIUMTYPE,
				  "%s was formatted as %u blocks of %u data pages of %u bytes, but has %u of %u of %u; restore its partition",
				  chip_name(scan), label->blocks, label->data_pages,
				  label->page_bytes, chip->nand->blocks, chip->slots,
				  ftl->page_bytes);
	if (!label->sequence || label->sequence >= FTL_MAX_SEQUENCE || label->erases > INT_MAX ||
	    (scan->volume->chips && !same_volume(label, scan->volume)))
		return ftl_refuse(config, -EMEDIUMTYPE,
				  "%s holds blocks of another volume; check the MTD numbers",
				  chip_name(scan));
	return 0;
}

/* The label's page is in ftl->page. */
static bool has_own_tag(struct ftl *ftl, const struct ftl_label *label, bool sealed, u64 tag)
{
	if (!sealed)
		return ftl_tags_alike(tag, ftl_header_tag(label));
	return ftl_tags_alike(tag, ftl_tag(FTL_CLAIM_SUMMARY,
					   ftl_data_crc(ftl->page, ftl->page_bytes)));
}

static int accept_label(struct scan *scan, struct ftl_block *block,
			const struct ftl_label *label, bool sealed, u64 tag)
{
	int err = check_label(scan, label);

	if (err)
		return err;
	if (label->sequence > scan->volume->sequence)
		*scan->volume = *label;
	block->sequence = label->sequence;
	block->erases = label->erases;
	block->state = sealed ? FTL_BLOCK_SEALED : FTL_BLOCK_BROKEN;
	if (label->flags & FTL_LABEL_BARE)
		block->state = FTL_BLOCK_FREE;
	block->flags |= FTL_LABELLED | (!sealed && label->copied_pages ? FTL_COPY : 0);

	scan->labelled++;
	scan->tags_work = scan->tags_work || has_own_tag(scan->ftl, label, sealed, tag);
	scan->has_data |= !(label->flags & FTL_LABEL_BARE);
	scan->chip->erases += label->erases;
	scan->most_erases = max(scan->most_erases, label->erases);
	if (label->sequence > scan->newest) {
		scan->newest = label->sequence;
		scan->recorded_erases = label->chip_erases;
	}
	return 0;
}

/* Leaves a block with an unreadable header as FTL_BLOCK_STALE, for recover_header(). */
static int scan_block(struct scan *scan, struct ftl_block *block)
{
	u32 pages = scan->chip->pages_per_block;
	struct ftl *ftl = scan->ftl;
	u64 corrected;
	struct ftl_label label;
	u64 tag;
	int err = ftl_media_read(ftl, block, pages - 1, &tag);

	if (!err && ftl_label_decode(ftl->page, &label) &&
	    ftl_owners_decode(ftl->page, ftl->page_bytes, pages, ftl->owners))
		return accept_label(scan, block, &label, true, tag);
	if (err && err != -EBADMSG)
		return err;

	corrected = ftl->stats.corrected_reads;
	err = ftl_media_read(ftl, block, 0, &tag);
	if (err && err != -EBADMSG)
		return err;
	if (!err && ftl_label_decode(ftl->page, &label))
		return accept_label(scan, block, &label, false, tag);
	/* Every block gets a label, so this one was being erased, and may only look blank. */
	if (ftl_page_is_blank(ftl->page, ftl->page_bytes, tag)) {
		block->flags |= FTL_TORN;
		return 0;
	}
	/* A flawless page that we did not write: someone has put the chip to another use. */
	if (!err && corrected == ftl->stats.corrected_reads &&
	    !ftl_label_is_remnant(ftl->page, ftl->page_bytes) &&
	    memcmp(ftl->page, FTL_MAGIC, sizeof(FTL_MAGIC)) != 0)
		return refuse_foreign(scan, block, 0);
	block->state = FTL_BLOCK_STALE;
	return 0;
}

static int recover_header(struct scan *scan, struct ftl_block *block)
{
	bool is_copy;
	u64 sequence, tag;
	int err = ftl_media_read(scan->ftl, block, 0, &tag);

	if (err && err != -EBADMSG)
		return err;
	if (!ftl_header_tag_decode(tag, scan->volume->volume_id, &sequence, &is_copy)) {
		block->state = FTL_BLOCK_FREE;
		block->flags |= FTL_TORN;
		return 0;
	}
	block->state = FTL_BLOCK_BROKEN;
	block->sequence = sequence;
	block->flags |= is_copy ? FTL_COPY : 0;
	return 0;
}

/* Blocks without a label share what the chip's total exceeds the labels' erase counts by. */
static void share_missing_erases(struct scan *scan)
{
	struct ftl_chip *chip = scan->chip;
	u32 share;

	if (chip->good == scan->labelled || scan->recorded_erases <= chip->erases)
		return;
	share = min_t(u64, scan->most_erases,
		      div_u64(scan->recorded_erases - chip->erases,
			      chip->good - scan->labelled));
	for (u32 i = 0; i < chip->nand->blocks; i++) {
		struct ftl_block *block = &chip->blocks[i];

		if (block->state != FTL_BLOCK_BAD && !(block->flags & FTL_LABELLED)) {
			block->erases = share;
			chip->erases += share;
		}
	}
}

/* Every page is read, as a boot loader or a table may sit anywhere. */
static int check_erased(struct scan *scan)
{
	struct ftl_chip *chip = scan->chip;
	struct ftl *ftl = scan->ftl;

	for (u32 i = 0; i < chip->nand->blocks; i++) {
		struct ftl_block *block = &chip->blocks[i];

		if (block->state == FTL_BLOCK_BAD)
			continue;
		block->state = FTL_BLOCK_FREE;
		block->flags = 0;
		for (u32 page = 0; page < chip->pages_per_block; page++) {
			u64 tag;
			int err = ftl_media_read(ftl, block, page, &tag);

			if (err && err != -EBADMSG)
				return err;
			if (ftl_page_is_blank(ftl->page, ftl->page_bytes, tag))
				continue;
			/* Only a label that was torn by a cut during a format may be there. */
			if (page || !memchr_inv(ftl->page, 0xff, sizeof(FTL_MAGIC)) ||
			    !ftl_label_is_remnant(ftl->page, ftl->page_bytes))
				return refuse_foreign(scan, block, page);
			block->flags |= FTL_TORN;
		}
	}
	return 0;
}

static int scan_chip(struct scan *scan)
{
	struct ftl_chip *chip = scan->chip;
	int err = 0;

	for (u32 i = 0; i < chip->nand->blocks && !err; i++) {
		if (chip->blocks[i].state != FTL_BLOCK_BAD)
			err = scan_block(scan, &chip->blocks[i]);
	}
	if (err || !scan->labelled)
		return err ?: check_erased(scan);
	/* A lone label may be one that a cut tore during the format. */
	if (!scan->ftl->in_band && !scan->tags_work && scan->labelled > 1)
		return refuse_lost_tags(scan);
	for (u32 i = 0; i < chip->nand->blocks && !err; i++) {
		if (chip->blocks[i].state == FTL_BLOCK_STALE)
			err = recover_header(scan, &chip->blocks[i]);
	}
	share_missing_erases(scan);
	return err;
}

static void take_out_unmarked(struct ftl *ftl, const struct ftl_label *newest)
{
	for (u32 i = 0; i < FTL_MAX_UNMARKED; i++) {
		u32 number = newest->unmarked[i];

		if (number >= ftl->block_count || ftl->blocks[number].state == FTL_BLOCK_BAD)
			continue;
		ftl_count_bad(ftl, &ftl->blocks[number]);
		ftl->unmarked[ftl->unmarked_count++] = number;
	}
}

int ftl_scan_chips(struct ftl *ftl, struct ftl_config *config, struct ftl_label *found)
{
	bool has_data = false, one_erased = false;

	memset(found, 0, sizeof(*found));
	for (u32 i = 0; i < ftl->chip_count; i++) {
		struct scan scan = { ftl, config, found, &ftl->chips[i] };
		int err = scan_chip(&scan);

		if (err)
			return err;
		one_erased |= !scan.labelled;
		has_data |= scan.has_data;
	}
	for (u32 i = 0; i < ftl->block_count; i++)
		ftl->sequence = max(ftl->sequence, ftl->blocks[i].sequence);
	if (found->chips)
		take_out_unmarked(ftl, found);
	/* Without data, the format was only cut short between the chips. */
	if (one_erased && has_data)
		return ftl_refuse(config, -EMEDIUMTYPE,
				  "one chip holds a volume and the other is erased; check the MTD numbers");
	return 0;
}
