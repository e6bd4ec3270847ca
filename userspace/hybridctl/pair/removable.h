/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A removable log that was not stopped in order is refused, since the disk may have gone on without
 * it. A replay does harm only where the disk has something newer than the log's dirty data.
 */
#ifndef HYBRIDCTL_REMOVABLE_H
#define HYBRIDCTL_REMOVABLE_H

#include "table.h"

/* Forces the log if that is its only fault, and the disk is proved to have nothing newer. */
void force_if_harmless(struct table *table);

#endif
