/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How a table comes by its instance. A new table is built while the old one
 * runs, may never be resumed, and is resumed before the old one is destroyed.
 */
#ifndef HYBRID_RELOAD_H
#define HYBRID_RELOAD_H

#include "instance.h"

/*
 * For the constructor: shares the live instance or loads a new one, and writes
 * nothing. Sets ti->error on failure. hybrid_detach() must follow either way.
 */
int hybrid_attach(struct dm_target *ti);

/*
 * For a table's first resume: makes its instance the live one. If what the
 * constructor checked no longer holds, the instance is marked as refused.
 */
void hybrid_take_over(struct dm_target *ti);

/* For the destructor. Writes nothing. */
void hybrid_detach(struct dm_target *ti);

#endif
