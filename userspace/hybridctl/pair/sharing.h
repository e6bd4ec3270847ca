/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Pairs that have one flash between them. Each has a record of its own, with the same log id.
 * While any of them runs, the log moves, so the target is asked and the flash is not read.
 */
#ifndef HYBRIDCTL_SHARING_H
#define HYBRIDCTL_SHARING_H

#include "hybridctl/offline/claim.h"
#include "record.h"
#include "running.h"

/* Finds a device that runs on this flash, and is not called @except, which may be NULL. */
bool find_flash_user(dev_t flash, const char *except, struct running *user);
/* Likewise, a record that names this log. */
bool find_log_owner(const char *log_id, const char *except, struct record *owner);

bool log_is_shared(dev_t flash);
/* These are empty if the log is not shared. Only root gets an answer. */
struct sharer_list sharers_of(dev_t flash);
struct sharer_list sharers_beside(const struct running *hybrid);
/* What the shared log holds that the disk of the pair @name lacks. */
u64 dirty_bytes_in_share(dev_t flash, const char *name);
/* Says so if formatting the flash would harm another pair than @name. */
bool is_needed_by_others(dev_t flash, const char *name);

/* The nearest that a shared log allows. */
struct hyb_settings shared_settings(const struct hyb_settings *settings);

/*
 * Has the log drop a disk that is no longer on it, and with @lose_dirty its dirty data too. If no
 * pair runs there to pass that on, NAME.left keeps the request for forget_leavers().
 */
bool leave_shared_log(const char *name, const char *log_id, dev_t flash, bool lose_dirty);
void forget_leavers(const struct running *hybrid);
/* Before that name logs there again: such a request must not hit its new data. */
bool return_to_shared_log(const char *name, dev_t flash);
/* Whether neither a record nor such a request accounts for this disk. */
bool is_orphan(const struct hyb_disk_info *disk, const char *log_id);

#endif
