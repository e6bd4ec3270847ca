/* SPDX-License-Identifier: GPL-2.0-only */
/* A pair's device and the partitions on it. Every function says why it fails. */
#ifndef HYBRIDCTL_PAIR_H
#define HYBRIDCTL_PAIR_H

#include "record.h"
#include "running.h"

bool module_is_available(void);

/* Clears away a device or a table that a killed command left half made. */
void pair_mend(const char *name);
/* Brings /dev/mapper/NAME-partN in line with the partition table. */
bool pair_map_partitions(const struct running *hybrid);
/* Volumes on these cannot move to the disk: nobody may claim a partition of a claimed disk. */
bool pair_has_partitions(const struct running *hybrid);
/* Whether nothing has the device or its partitions open. */
bool pair_is_unused(const struct running *hybrid);
bool pair_stop(const struct running *hybrid);

/* Gives the system the bare @disk back. It may be 0. */
void pair_expose_disk(const char *name, dev_t disk);

#endif
