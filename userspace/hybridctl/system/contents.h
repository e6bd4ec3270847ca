/* SPDX-License-Identifier: GPL-2.0-only */
/* What libblkid finds on a device: filesystems, volumes and partitions. */
#ifndef HYBRIDCTL_CONTENTS_H
#define HYBRIDCTL_CONTENTS_H

#include "lib/blockdev.h"

struct contents {
	/* Such as "ext4 labelled 'home'"; empty if nothing is known. */
	char description[512];
	/* What a copy of the device would share, such as "UUID=..."; may be empty. */
	char tag[BLOCKDEV_TEXT_BYTES];
	/* The same, of what a partition holds and not of its entry in the table. */
	char inner_tag[BLOCKDEV_TEXT_BYTES];
	char partition_uuid[64];
	u64 partition_start;
	bool plain_filesystem;
	bool raid_member;
};

struct partition {
	int number;
	u64 sector, sectors;
	bool for_boot_loader;
};

void contents_probe(const char *path, struct contents *contents);
/* Of what begins at @sector. */
void contents_probe_at(const char *path, u64 sector, struct contents *contents);
/* Erases every signature. Returns 0 or a negative errno. */
int contents_wipe(const char *path);

/* The partitions that hold data. The caller frees *@partitions. */
size_t contents_partitions(const char *path, struct partition **partitions);
/* Whether the device is, or has, a partition of a type that firmware or a boot loader reads. */
bool contents_for_boot_loader(dev_t device);

#endif
