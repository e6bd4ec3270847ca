/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef HYBRID_HIBERNATE_H
#define HYBRID_HIBERNATE_H

#include "instance.h"

/*
 * Before a hibernation image is restored: leaves the disk complete and the log without trusted
 * copies. Returns -EBUSY, and says why, if the image must not be restored. Takes only @lock.
 */
int hybrid_yield_to_image(struct hybrid *hybrid);

#endif
