/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Cost-based migration, after Koltsidas and Viglas (Yang 3.3). Each range
 * belongs to one device, and keeps a balance of what the other would have
 * saved. It moves when the balance passes a price. The three policies differ
 * only in their rule.
 *
 * Theirs sit in a buffer pool, and tell physical from logical accesses. Here an
 * access is logical if it continues the last one, for the drive's buffer then
 * hides the seek.
 */
#ifndef HYB_MIGRATION_H
#define HYB_MIGRATION_H

#include "../history.h"

enum hyb_logical_weight {
	HYB_LOGICAL_IGNORED,
	HYB_LOGICAL_IN_FULL,
	HYB_LOGICAL_BY_ODDS,	/* by the share of recent accesses that were physical */
};

struct hyb_migration_rule {
	enum hyb_logical_weight logical;
	bool moves_are_free;	/* or else a move must earn a write on each device */
	bool forgets_losses;	/* the balance never falls below zero */
};

struct hyb_migration {
	struct hyb_history history;
	u32 logical_share;
};

/* The three calls of struct hyb_placement, with the policy's rule. */
void hyb_migration_read(struct hyb_migration *migration, const struct hyb_migration_rule *rule,
			const struct hyb_view *view, const struct hyb_access *read, bool hit,
			struct hyb_copy_advice *advice);
enum hyb_route hyb_migration_write(struct hyb_migration *migration,
				   const struct hyb_migration_rule *rule,
				   const struct hyb_view *view, const struct hyb_access *write,
				   enum hyb_route route);
bool hyb_migration_keep(void *state, const struct hyb_view *view, u64 sector, u32 sectors,
			enum hyb_heat *heat);

#endif
