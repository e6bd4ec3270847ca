/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A disk that waits for its flash lacks data. Hiding it from udev is not enough, since mount and
 * fsck also scan for a UUID. So a device-mapper table that never goes live claims it.
 */
#ifndef HYBRIDCTL_HOLD_H
#define HYBRIDCTL_HOLD_H

#include <portable.h>
#include <sys/types.h>

/* @name is the pair's. */
bool hold_disk(const char *name, dev_t disk);
void release_hold(const char *name);
/* Held, and used by nothing else. */
bool is_held(dev_t disk);

#endif
