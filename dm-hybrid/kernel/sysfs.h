/* SPDX-License-Identifier: GPL-2.0-only */
/* /sys/block/dm-N/hybrid/, which belongs to the live instance. Call these without @control. */
#ifndef HYBRID_SYSFS_H
#define HYBRID_SYSFS_H

#include "instance.h"

/* The device works without the directory, so a failure is only logged. */
void hybrid_sysfs_add(struct hybrid *hybrid);
void hybrid_sysfs_remove(struct hybrid *hybrid);

/*
 * For a successor. Making the directory anew would take sysfs's lock while the
 * device is suspended, and its holder may be reclaiming memory through the device.
 */
void hybrid_sysfs_hand_over(struct hybrid *from, struct hybrid *to);

#endif
