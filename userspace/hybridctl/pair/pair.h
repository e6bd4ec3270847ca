/* SPDX-License-Identifier: GPL-2.0-only */
/* Starting and stopping a pair's devices. Every function says why it fails. */
#ifndef HYBRIDCTL_PAIR_H
#define HYBRIDCTL_PAIR_H

#include "record.h"
#include "running.h"

bool module_is_available(void);

/* Makes /dev/mapper/NAME, and lets go of the hold on its disk. */
bool pair_start(const char *name, const struct mapping *mapping, struct running *hybrid);
/* Brings /dev/mapper/NAME-partN in line with the partition table. */
bool pair_map_partitions(const struct running *hybrid);
/* Whether nothing has the device or its partitions open. */
bool pair_is_unused(const struct running *hybrid);
bool pair_stop(const struct running *hybrid);

/* Gives the system the bare @disk back. It may be 0. */
void pair_expose_disk(const char *name, dev_t disk);

#endif
