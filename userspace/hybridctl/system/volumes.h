/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Moving other programs' mappings, such as LVM's volumes and LUKS, from one device to another while
 * they are in use. Both devices must show the same bytes, with no cache between them. Then the
 * mappings can go one at a time, and a move that is cut short harms nothing.
 * Every function says why it fails.
 */
#ifndef HYBRIDCTL_VOLUMES_H
#define HYBRIDCTL_VOLUMES_H

#include <portable.h>
#include <sys/types.h>

/* A mapping directly on @device, other than @except; 0 if there is none. */
dev_t volume_on(dev_t device, dev_t except);

/*
 * Before anything is changed: whether those on @from can be moved to @to, which is 0 if it is yet
 * to be made. Gets the keys that this takes; see luks.h.
 */
bool volumes_prepare(dev_t from, dev_t to, const char *key_file);
bool volumes_move(dev_t from, dev_t to);

/*
 * A mapping that was loaded over a device without a write cache drops every flush, and so does all
 * that is above it. They pass flushes to a cache that has come since only after a reload.
 */
bool drops_flushes(dev_t device);
bool volumes_prepare_flushes(dev_t disk, dev_t hybrid, const char *key_file);
bool volumes_pass_flushes(dev_t hybrid);

#endif
