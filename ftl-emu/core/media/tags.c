// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reads and programs a page with its tag. The tag goes in the spare bytes if the controller keeps
 * them. If not it goes "in band", in the last 8 bytes of the page, and pushes data on to the next:
 *
 *   page n on the chip:  | data of n, less its last 8n bytes | the rest of n - 1 | tag of n |
 *
 * Those 8n bytes are the "spill" of page n. It waits in RAM until page n + 1 is programmed, so a
 * page is only as safe as the one after it; geometry.c accounts for that as it does for MLC pairs.
 * Labels end in padding, and so spill nothing.
 */
#include "media.h"

static bool is_label_page(struct ftl *ftl, const struct ftl_block *block, u32 page)
{
	return !page || page == ftl_chip_of(ftl, block)->pages_per_block - 1;
}

static __le64 *tag_in(const struct ftl *ftl, u8 *raw)
{
	return (__le64 *)(raw + ftl->page_bytes - NAND_TAG_BYTES);
}

/* A sequential read finds each page in ftl->raw already, from fetching the previous spill. */
static int read_head(struct ftl *ftl, struct ftl_block *block, u32 page)
{
	bool cached = ftl->raw_holds == ftl_physical(ftl, block, page);

	ftl->raw_holds = FTL_NONE;
	if (!cached)
		return ftl_chip_read(ftl, block, page, ftl->page, NULL);
	memcpy(ftl->page, ftl->raw, ftl->page_bytes);
	return 0;
}

static int read_spill(struct ftl *ftl, struct ftl_block *block, u32 page)
{
	u32 bytes = page * NAND_TAG_BYTES, start = ftl->page_bytes - bytes;
	int err;

	if (block->spill && block->spill->physical == ftl_physical(ftl, block, page)) {
		memcpy(ftl->page + start, block->spill->data, bytes);
		return 0;
	}
	err = ftl_chip_read(ftl, block, page + 1, ftl->raw, NULL);
	if (err)
		return err;
	if (ftl_tag_is_blank(le64_to_cpu(*tag_in(ftl, ftl->raw))))
		return -EBADMSG;
	memcpy(ftl->page + start, ftl->raw + start - NAND_TAG_BYTES, bytes);
	ftl->raw_holds = ftl_physical(ftl, block, page + 1);
	return 0;
}

int ftl_media_read(struct ftl *ftl, struct ftl_block *block, u32 page, u64 *tag)
{
	int err;

	if (!ftl->in_band)
		return ftl_chip_read(ftl, block, page, ftl->page, tag);
	err = read_head(ftl, block, page);
	*tag = le64_to_cpu(*tag_in(ftl, ftl->page));
	*tag_in(ftl, ftl->page) = cpu_to_le64(U64_MAX);
	if (err || is_label_page(ftl, block, page) || ftl_tag_is_blank(*tag))
		return err;
	return read_spill(ftl, block, page);
}

/*
 * A spill must outlast a failed program, until its block has been copied. With one open block,
 * two buffers are enough for that: one for the head, and one for the copy.
 */
static u32 spill_count(const struct ftl *ftl)
{
	if (!ftl->in_band)
		return 0;
	return ftl->algorithm->one_head ? 2 : ftl->block_count;
}

static struct ftl_spill *spill_for(struct ftl *ftl, const struct ftl_block *block)
{
	if (ftl->algorithm->one_head)
		return &ftl->spills[!!block->cursor->purpose.copied_pages];
	return &ftl->spills[block - ftl->blocks];
}

int ftl_set_up_spills(struct ftl *ftl)
{
	size_t bytes = (size_t)NAND_TAG_BYTES << ftl->page_shift;
	u32 count = spill_count(ftl);
	u8 *data;

	if (!count)
		return 0;
	ftl->spills = ftl_alloc(ftl, count, sizeof(*ftl->spills));
	data = ftl_alloc(ftl, count, bytes);
	if (!ftl->spills || !data)
		return -ENOMEM;
	for (u32 i = 0; i < count; i++)
		ftl->spills[i] = (struct ftl_spill) { FTL_NONE, FTL_NONE, data + i * bytes };
	return 0;
}

bool ftl_has_unwritten_spill(const struct ftl *ftl)
{
	for (u32 i = 0; i < spill_count(ftl); i++) {
		const struct ftl_spill *spill = &ftl->spills[i];

		if (spill->logical < ftl->map_pages && ftl->map[spill->logical] == spill->physical)
			return true;
	}
	return false;
}

static int program_in_band(struct ftl *ftl, struct ftl_block *block, u32 page, u64 tag)
{
	u32 bytes = is_label_page(ftl, block, page) ? 0 : page * NAND_TAG_BYTES;
	u32 start = ftl->page_bytes - bytes, physical = ftl_physical(ftl, block, page);
	struct ftl_spill *spill = spill_for(ftl, block);
	int err;

	memcpy(ftl->raw, ftl->page, ftl->page_bytes);
	if (bytes && spill->physical == physical - 1)
		memcpy(ftl->raw + start, spill->data, bytes - NAND_TAG_BYTES);
	*tag_in(ftl, ftl->raw) = cpu_to_le64(tag);
	err = ftl_chip_program(ftl, block, page, ftl->raw, NULL);
	if (err)
		return err;
	block->spill = spill;
	spill->physical = physical;
	spill->logical = block->cursor->owners[page];
	memcpy(spill->data, ftl->page + start, bytes);
	return 0;
}

int ftl_media_program(struct ftl *ftl, struct ftl_block *block, u32 page, u64 tag)
{
	if (ftl->in_band)
		return program_in_band(ftl, block, page, tag);
	return ftl_chip_program(ftl, block, page, ftl->page, &tag);
}
