/* SPDX-License-Identifier: GPL-2.0-only */
/* /sys/block/dm-N/hybrid/, which belongs to the live instance. */
#ifndef HYBRID_SYSFS_H
#define HYBRID_SYSFS_H

#include "instance.h"

/* The device works without the directory, so a failure is only logged. */
void hybrid_sysfs_add(struct hybrid *hybrid);
void hybrid_sysfs_remove(struct hybrid *hybrid);

#endif
