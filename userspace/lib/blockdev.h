/* SPDX-License-Identifier: GPL-2.0-only */
/* What sysfs and udev know of a block device. Nothing here opens one. */
#ifndef LIB_BLOCKDEV_H
#define LIB_BLOCKDEV_H

#include <portable.h>
#include <sys/sysmacros.h>
#include <sys/types.h>

#define BLOCKDEV_TEXT_BYTES 256

/* Returned by value, like struct unit_text. Empty if there is no answer. */
struct blockdev_text {
	char text[BLOCKDEV_TEXT_BYTES];
};

struct blockdev_list {
	dev_t *devices;		/* the caller frees it */
	size_t count;
};

/* 0 unless @path is a block device. */
dev_t blockdev_at(const char *path);
/* From "8:16"; 0 if it is not of that form. */
dev_t blockdev_parse(const char *numbers);

struct blockdev_text blockdev_attribute(dev_t device, const char *name);
struct blockdev_text blockdev_property(dev_t device, const char *key);
struct blockdev_text blockdev_kernel_name(dev_t device);
/* Where to open it; "8:16" for a device that has gone. */
struct blockdev_text blockdev_path(dev_t device);
u64 blockdev_sectors(dev_t device);
/* False for an empty device, and for a suspended one, where a read would block. */
bool blockdev_can_be_read(dev_t device);
/* Whether a mapping or an array is built on it. */
bool blockdev_has_holders(dev_t device);
/* The disk that a partition is on; 0 for anything else. */
dev_t blockdev_parent(dev_t device);

/* A name that survives reboots and any change of content, such as "wwn:0x5000c500a1b2c3d4". */
struct blockdev_text blockdev_identity(dev_t device);

struct blockdev_list blockdev_all(void);
struct blockdev_list blockdev_partitions(dev_t device);
struct blockdev_list blockdev_holders(dev_t device);
struct blockdev_list blockdev_slaves(dev_t device);
/* The holders, their holders and so on: each once, and after all that it rests on. */
struct blockdev_list blockdev_above(dev_t device);
/* Whether @upper is @lower, or keeps data on it through any partitions and mappings. */
bool blockdev_rests_on(dev_t upper, dev_t lower);

/* Makes all writes to it that have ended durable. Sets errno if it fails. */
bool blockdev_flush(dev_t device);
/* Has udev look at the device and its partitions again, and waits a little for that. */
void blockdev_announce(dev_t device);

#endif
