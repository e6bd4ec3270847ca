/* SPDX-License-Identifier: GPL-2.0-only */
/* Taking a disk off a shared log. */
#ifndef HYBRIDCTL_LEAVE_H
#define HYBRIDCTL_LEAVE_H

#include "running.h"

/*
 * Has the log drop a disk that is no longer on it, and with @lose_dirty its dirty data too. If no
 * pair runs there to pass that on, NAME.left keeps the request for forget_leavers().
 */
bool leave_shared_log(const char *name, const char *log_id, dev_t flash, bool lose_dirty);
void forget_leavers(const struct running *hybrid);
/* Before that name logs there again: such a request must not hit its new data. */
bool return_to_shared_log(const char *name, dev_t flash, bool forced);
/* Whether neither a record nor such a request accounts for this disk. */
bool is_orphan(const struct hyb_disk_info *disk, const char *log_id);

#endif
