/* SPDX-License-Identifier: GPL-2.0-only */
/* Getting a flash that other pairs use ready for one more. */
#ifndef HYBRIDCTL_JOIN_H
#define HYBRIDCTL_JOIN_H

#include <stdbool.h>
#include <sys/types.h>

/* Whether a pair other than @name, which may be NULL, runs on the flash or has it on record. */
bool flash_serves_others(dev_t flash, const char *name);
/*
 * Asks, unless the user has @agreed, and then makes the log a shared one for good. It says why it
 * fails, and gives up the lock that the caller had.
 */
bool prepare_to_join(dev_t flash, const char *name, bool agreed);

#endif
