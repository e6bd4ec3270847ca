/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A former backing device of bcache keeps its header. The pair's disk is then a linear mapping of
 * the data behind that header, and the record names that mapping. Its UUID holds bcache's, by
 * which each boot finds the device and maps it again.
 */
#ifndef HYBRIDCTL_BCACHE_DISK_H
#define HYBRIDCTL_BCACHE_DISK_H

#include "record.h"

/* Whether @device is such a mapping. */
bool is_bcache_disk(dev_t device);
bool is_backing_device_of(const struct record *record, dev_t device);

/* These say why they fail. The first keeps udev from activating what the mapping holds. */
dev_t bcache_disk_create(dev_t backing);
/* If the record names such a mapping and its device is there, makes it. */
void bcache_disk_assemble(const struct record *record, bool quiet);
/* Before the mapping is written. These four do nothing to any other @disk. */
bool bcache_disk_claim(dev_t disk);
/* Takes in a device that has grown, and lets udev see the mapping. */
bool bcache_disk_refresh(dev_t disk);
/* Unless it is in use. udev then gives the device to bcache. */
void bcache_disk_remove(dev_t disk);
/* The same once the pair has ended, saying so. Returns whether @disk was such a mapping. */
bool bcache_disk_hand_back(dev_t disk);

/* Whether the log on @flash is for the data behind a header on @disk. If so, says what to do. */
bool log_is_past_header(const struct store *disk, const struct store *flash);

#endif
