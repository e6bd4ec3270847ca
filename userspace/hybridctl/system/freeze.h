/* SPDX-License-Identifier: GPL-2.0-only */
/* Freezing the filesystems that rest on a device. They stay frozen if this program dies. */
#ifndef HYBRIDCTL_FREEZE_H
#define HYBRIDCTL_FREEZE_H

#include <portable.h>
#include <sys/types.h>

struct frozen {
	int *fds;
	size_t count;
};

/* Leaves alone those that are frozen already. Says why it fails. thaw() must follow either way. */
bool freeze_filesystems(dev_t device, struct frozen *frozen);
void thaw(struct frozen *frozen);
/* For when it is no longer known who froze them. */
void thaw_filesystems(dev_t device);

#endif
