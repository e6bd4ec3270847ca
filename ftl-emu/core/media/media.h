/* SPDX-License-Identifier: GPL-2.0-only */
/* Pages on the chips, and the map to them. All page data passes through ftl->page. */
#ifndef FTL_MEDIA_H
#define FTL_MEDIA_H

#include "../base/state.h"

/* Checks the geometry of the chips in @config, allocates the tables and finds the bad blocks. */
int ftl_set_up_chips(struct ftl *ftl, struct ftl_config *config);
/* Chooses where tags go, and with that the slots. Without spare bytes they always go in band. */
int ftl_set_layout(struct ftl *ftl, struct ftl_config *config, bool in_band);
/* Once the layout and the algorithm are known, and before anything is programmed. */
int ftl_set_up_spills(struct ftl *ftl);
/* Whether the end of a mapped page is still only in RAM. */
bool ftl_has_unwritten_spill(const struct ftl *ftl);
/* Programs a page of an erased chip. 1 if its spare bytes read back, 0 if not, or an error. */
int ftl_probe_spare(struct ftl *ftl, struct ftl_chip *chip);

/* A page as it lies on the chip. @tag is its spare bytes; NULL leaves those alone. */
int ftl_chip_read(struct ftl *ftl, struct ftl_block *block, u32 page, u8 *data, u64 *tag);
int ftl_chip_program(struct ftl *ftl, struct ftl_block *block, u32 page, const u8 *data,
		     const u64 *tag);

/* Returns 0, -EBADMSG or a fault. A corrected error flags the block for scrubbing. */
int ftl_media_read(struct ftl *ftl, struct ftl_block *block, u32 page, u64 *tag);
/* @block has a cursor, which gives the owner of @page. */
int ftl_media_program(struct ftl *ftl, struct ftl_block *block, u32 page, u64 tag);
int ftl_media_erase(struct ftl *ftl, struct ftl_block *block);
/* For these two, @block is in no list. */
void ftl_count_bad(struct ftl *ftl, struct ftl_block *block);
int ftl_media_mark_bad(struct ftl *ftl, struct ftl_block *block);
void ftl_mark_for_scrub(struct ftl *ftl, struct ftl_block *block);

/* In owners[] from ftl_read_tags(): the tag is sound, but the data is not. */
#define FTL_OWNER_UNVERIFIED (1U << 31)

struct ftl_tag_scan {
	u32 last_tagged;	/* the last page with a sound tag, or 0 */
	u32 verified;		/* how many data pages are */
	bool ends_blank;
};

/* The logical page in each page of a block, or FTL_NONE. -EBADMSG without a valid summary. */
int ftl_read_summary(struct ftl *ftl, struct ftl_block *block, u32 *owners);
/* The same from the tags, for the pages from @first on. */
int ftl_read_tags(struct ftl *ftl, struct ftl_block *block, u32 first, u32 *owners,
		  struct ftl_tag_scan *scan);

void ftl_map_set(struct ftl *ftl, u32 logical, u32 physical);
/* Records that a page was written, for @run unless that is NULL. */
void ftl_map_written(struct ftl *ftl, const struct ftl_run *run, u32 logical, u32 physical);
/* The page that defines @logical's content: itself, or if it is unmapped its discard page. */
u32 ftl_defining_page(const struct ftl *ftl, u32 logical);
u32 ftl_pages_per_discard_page(const struct ftl *ftl);
/* Puts the content of a page in ftl->page, and its claim in @claim. @run may be NULL. */
int ftl_fill_page(struct ftl *ftl, const struct ftl_run *run, u32 logical, u32 *claim);
int ftl_read_page(struct ftl *ftl, u32 logical, u32 *claim);
/* Lists the live pages of a block in @list; returns how many. Uses ftl->owners. */
int ftl_live_pages(struct ftl *ftl, struct ftl_block *block, u32 *list);

#endif
