/* SPDX-License-Identifier: GPL-2.0-only */
/* Which filesystems lie on a device, by the mount table and by fstab. */
#ifndef HYBRIDCTL_MOUNTS_H
#define HYBRIDCTL_MOUNTS_H

#include <portable.h>
#include <sys/types.h>
#include "lib/text.h"

/* Finds a mounted filesystem that rests on @device. */
bool mounted_at(dev_t device, char directory[PATH_MAX]);
/* The block device that holds @path; 0 if there is none. */
dev_t device_under(const char *path);
/* Whether @directory rests on @device, or would if what fstab lists there were mounted. */
bool holds_directory(dev_t device, const char *directory);
/* Whether crypttab would still reach the bare @disk, by @source; in the initramfs if @early. */
bool unlocks_bare(dev_t disk, bool early, struct path *source);
/* Warns of each line of fstab or crypttab that would. */
void warn_of_bare_mounts(dev_t disk);
/* Whether the kernel's command line does so, with this @root. */
bool boots_from_bare(dev_t disk, struct path *root);

#endif
