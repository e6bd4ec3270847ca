/* SPDX-License-Identifier: GPL-2.0-only */
/* The md arrays below a device. Only sysfs is read. */
#ifndef HYBRIDCTL_RAID_H
#define HYBRIDCTL_RAID_H

#include "lib/blockdev.h"

/* An array that lacks a member, or is still rebuilding one, and that @device rests on; or 0. */
dev_t degraded_array_under(dev_t device);

#endif
