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

#endif
