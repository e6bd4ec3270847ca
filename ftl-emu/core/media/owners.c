// SPDX-License-Identifier: GPL-2.0-only
/* The two ways to learn which logical pages a block holds: its summary, or its tags. */
#include "media.h"

int ftl_read_summary(struct ftl *ftl, struct ftl_block *block, u32 *owners)
{
	u32 pages = ftl_chip_of(ftl, block)->pages_per_block;
	struct ftl_label label;
	u64 tag;
	int err = ftl_media_read(ftl, block, pages - 1, &tag);

	if (err)
		return err;
	if (!ftl_label_decode(ftl->page, &label) || label.sequence != block->sequence ||
	    !ftl_owners_decode(ftl->page, ftl->page_bytes, pages, owners))
		return -EBADMSG;
	for (u32 page = 0; page < pages; page++) {
		if (owners[page] >= ftl->map_pages)
			owners[page] = FTL_NONE;
	}
	return 0;
}

int ftl_read_tags(struct ftl *ftl, struct ftl_block *block, u32 first, u32 *owners,
		  struct ftl_tag_scan *scan)
{
	u32 pages = ftl_chip_of(ftl, block)->pages_per_block;

	memset(scan, 0, sizeof(*scan));
	memset(owners, 0xff, pages * sizeof(*owners));
	for (u32 page = max(first, 1U); page < pages; page++) {
		u32 claim = FTL_NONE, logical;
		bool verified;
		u64 tag;
		int err = ftl_media_read(ftl, block, page, &tag);

		if (err && err != -EBADMSG)
			return err;
		scan->ends_blank = ftl_page_is_blank(ftl->page, ftl->page_bytes, tag);
		if (scan->ends_blank)
			continue;
		if (!err)
			claim = ftl_tag_verified_claim(tag,
						       ftl_data_crc(ftl->page, ftl->page_bytes));
		verified = claim != FTL_NONE;
		if (!verified)
			claim = ftl_tag_claim(tag);
		if (claim == FTL_NONE)
			continue;
		scan->last_tagged = page;
		logical = claim & ~FTL_CLAIM_LOST;
		if (logical >= ftl->map_pages || page == pages - 1)
			continue;
		owners[page] = verified ? logical : logical | FTL_OWNER_UNVERIFIED;
		scan->verified += verified;
	}
	return 0;
}
