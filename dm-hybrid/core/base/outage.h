/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A spell in which a device fails. At first it is taken for a reset, and whoever needs the
 * device waits. Once it has expired they no longer do, but the device is still tried.
 */
#ifndef HYB_OUTAGE_H
#define HYB_OUTAGE_H

#include "base.h"

/* A USB or SATA reset takes up to a few seconds. */
#define HYB_PATIENCE_NS	(5ULL * NSEC_PER_SEC)

/* Begins the outage, or prolongs it and sets the next try. */
void hyb_outage_note(const struct hyb_base *base, struct hyb_outage *outage, int error);

/* The device's verdict on certain sectors. It says nothing of a reset, or of the cache. */
static inline bool hyb_is_bad_sector(int error)
{
	return error == -ENODATA || error == -EILSEQ;
}

#endif
