/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * All instances. Every table holds its devices under one claim, so only this
 * list can tell that two of them want the same flash. It also answers to
 * system sleep. A refusal is a text for dm_target.error, or NULL.
 */
#ifndef HYBRID_REGISTRY_H
#define HYBRID_REGISTRY_H

#include "instance.h"

int hybrid_registry_init(void);
void hybrid_registry_exit(void);

#define HYBRID_FLASH_IS_TAKEN \
	"The flash already serves another hybrid device; to share it, each table needs shared yes"

/* Claims the instance's devices. If @shared, it may trade its flash for that of the others. */
const char *hybrid_register(struct hybrid *hybrid, bool shared);
/* Claims its log, which catches one flash under two names. */
const char *hybrid_claim_log(struct hybrid *hybrid);
/* @went_on is what hyb_disk_went_on() said last. */
void hybrid_unregister(struct hybrid *hybrid, bool went_on);
/* Whether the last instance of this volume went on without it, since the module was loaded. */
bool hybrid_log_was_left(const u8 volume_id[HYB_ID_BYTES]);
/* Sums what @visit returns for each instance. For reclaim: if the list is busy, it gives 0. */
unsigned long hybrid_try_each(unsigned long (*visit)(struct hybrid *hybrid));

/* The instance in the live table of @md, for hybrid_put(); or NULL. */
struct hybrid *hybrid_get_live(struct mapped_device *md);
/* Likewise, the instance of any of its tables that has the sysfs directory. */
struct hybrid *hybrid_get_sysfs_holder(struct mapped_device *md);

#endif
