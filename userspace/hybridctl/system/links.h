/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * udev's links by which a system finds its filesystems pass from a bare disk to its hybrid.
 * Those that name the hardware, in by-id, stay.
 */
#ifndef HYBRIDCTL_LINKS_H
#define HYBRIDCTL_LINKS_H

#include "lib/blockdev.h"

/* @path starts with /dev. */
bool link_passes_to_hybrid(const char *path);

/*
 * Within the udev event of a hybrid over @disk, prints the links that it inherits, each after a
 * space. @partition is 0 for the hybrid itself, or the number of a partition mapped on it.
 */
void print_inherited_links(dev_t disk, long partition);
/* Whether systemd has picked @disk as the root, by its partition type. */
bool is_gpt_auto_root(dev_t disk);

#endif
