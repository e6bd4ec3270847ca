/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A disk that waits for its flash lacks data. Hiding it from udev is not enough, since mount and
 * fsck also scan for a UUID. So a device-mapper table that never goes live claims it.
 */
#ifndef HYBRIDCTL_HOLD_H
#define HYBRIDCTL_HOLD_H

#include "lib/blockdev.h"

/* @name is the pair's. */
bool hold_disk(const char *name, dev_t disk);
void release_hold(const char *name);
/* The name that it is held under; empty if it is not held. */
struct blockdev_text held_for(dev_t disk);
/* Held, and used by nothing else. */
bool is_held(dev_t disk);

#endif
