/* SPDX-License-Identifier: GPL-2.0-only */
/* Keeping the next boot in step with the records. */
#ifndef HYBRIDCTL_BOOT_H
#define HYBRIDCTL_BOOT_H

#include "record.h"

/* Whether the udev rules and the rest of the boot support came with this program. */
bool boot_support_is_installed(void);
/* Brings LVM's filter and, if @initramfs, the initramfs in line with the records. */
bool update_boot_support(bool initramfs);

/* For a pair whose disk is whole: no later boot starts it. The second also removes its record. */
bool end_pair_at_boot(struct record *record);
bool forget_pair(struct record *record);

#endif
