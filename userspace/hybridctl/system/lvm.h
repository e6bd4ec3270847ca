/* SPDX-License-Identifier: GPL-2.0-only */
/* What hybridctl asks of LVM. */
#ifndef HYBRIDCTL_LVM_H
#define HYBRIDCTL_LVM_H

#include "lib/blockdev.h"

struct lvm_locks {
	int *fds;
	size_t count;
};

bool is_logical_volume(dev_t device);
/* Whether LVM's commands would take @device for a physical volume. */
bool lvm_uses(dev_t device);

/*
 * Takes the lock that LVM's own commands take, of each group that has a volume among @devices.
 * Says why it fails. lvm_unlock() must follow either way, and no LVM command may run before that.
 */
bool lvm_lock(const struct blockdev_list *devices, struct lvm_locks *locks);
void lvm_unlock(struct lvm_locks *locks);

#endif
