/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a user other than root can learn of a pair. Device-mapper and the devices are closed to
 * such a user, which leaves sysfs and udev's database.
 */
#ifndef HYBRIDCTL_UNPRIVILEGED_H
#define HYBRIDCTL_UNPRIVILEGED_H

#include "members.h"
#include "running.h"

/* The mapped device of that name, or 0. */
dev_t mapped_device_named(const char *name);
/*
 * Fills @hybrid, which has its name. The counters are read one by one, so they may not add up.
 * A member that cannot be told from the other is 0.
 */
bool read_from_sysfs(struct running *hybrid);
/* Those that udev has marked. One that is 0 may be missing, or only unknown. */
struct members members_known_to_udev(const char *name);

#endif
