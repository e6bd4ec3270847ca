/* SPDX-License-Identifier: GPL-2.0-only */
/* What hybridctl asks of LVM. */
#ifndef HYBRIDCTL_LVM_H
#define HYBRIDCTL_LVM_H

#include "lib/blockdev.h"

struct lvm_locks {
	int *fds;
	size_t count;
};

/* A stretch of a physical volume that a logical one has. */
struct lvm_segment {
	char volume[128];
	u64 sector, sectors;
	bool first;
};

struct lvm_segments {
	struct lvm_segment *segments;	/* the caller frees it */
	size_t count;
};

bool is_logical_volume(dev_t device);
/* Whether LVM's commands would take @device for a physical volume. */
bool lvm_uses(dev_t device);

/* The volumes need not be active. Without LVM, the list is empty. */
struct lvm_segments lvm_segments_on(const char *path);

/*
 * Takes the lock that LVM's own commands take, of each group that has a volume among @devices.
 * Says why it fails. lvm_unlock() must follow either way, and no LVM command may run before that.
 */
bool lvm_lock(const struct blockdev_list *devices, struct lvm_locks *locks);
void lvm_unlock(struct lvm_locks *locks);

#endif
