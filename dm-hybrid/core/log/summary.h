/* SPDX-License-Identifier: GPL-2.0-only */
/* Reads the entries of a running log in order, from the summaries of its segments. */
#ifndef HYB_SUMMARY_H
#define HYB_SUMMARY_H

#include "../base/pages.h"
#include "ring.h"

struct hyb_summary_reader {
	struct hyb_log *log;
	u64 segment;
	u32 next;		/* the entry in it; the user counts this up */

	enum { HYB_SUMMARY_UNREAD, HYB_SUMMARY_BUSY, HYB_SUMMARY_READY, HYB_SUMMARY_BAD } step;
	bool bad;
	u64 position;		/* of the summary */
	u32 page_count, tries;
	void *pages[HYB_RECORD_SECTORS / HYB_PAGE_SECTORS];
	struct hyb_io io;
};

/* Goes to the start of @segment, unless a read is under way. Returns whether it did. */
bool hyb_summary_seek(struct hyb_summary_reader *reader, u64 segment);
/*
 * Gives the next entry. Returns -EAGAIN until the summary is there, -ENODATA past
 * the segment's last entry so far, or -EIO if the summary is damaged or gone.
 */
int hyb_summary_peek(struct hyb_summary_reader *reader, struct hyb_entry *entry);
void hyb_summary_exit(struct hyb_summary_reader *reader);

#endif
