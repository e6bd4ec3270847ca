/* SPDX-License-Identifier: GPL-2.0-only */
/* Reads the log while it is being loaded, record by record and around damage. */
#ifndef HYB_SCAN_H
#define HYB_SCAN_H

#include "../log/log.h"

struct hyb_scan {
	struct hyb_log *log;
	u8 *buffer;
	u32 capacity;		/* in sectors */
	u64 start, end;		/* what it holds */
	u8 *unreadable;		/* for each sector of it: whether zeroes stand in for it */
	bool flash_gone;
};

/* A walk along the chain of records. */
struct hyb_trail {
	u64 position;
	u64 claim;		/* a break before this is damage; after it, the end */
	u64 damage_end;		/* of the last stretch that was passed over, or 0 */
	u32 damages;
	u32 chain;
	bool chained;
	bool ends_unreadable;
};

int hyb_scan_init(struct hyb_scan *scan, struct hyb_log *log);
void hyb_scan_exit(struct hyb_scan *scan);

/* The range lies in one segment. What is returned stays valid until the next call. */
const void *hyb_scan_read(struct hyb_scan *scan, u64 position, u32 sectors, bool ahead);
/* Lets the host begin on whole blocks that hyb_scan_read() will ask for, without @ahead. */
void hyb_scan_expect(struct hyb_scan *scan, u64 position, u32 sectors);
/* The header at @position, or NULL. */
const struct hyb_flash_header *hyb_scan_header(struct hyb_scan *scan, u64 position, bool ahead);
/* The next whole record that starts before @limit, or NULL. */
const struct hyb_flash_header *hyb_scan_next(struct hyb_scan *scan, struct hyb_trail *trail,
					     u64 limit);
/* For a record that was read whole. NULL if its payload is damaged. */
const void *hyb_scan_payload(const struct hyb_scan *scan, const struct hyb_flash_header *header);

#endif
