/* SPDX-License-Identifier: GPL-2.0-only */
/* A block device or an image file, opened so that nothing else can use it meanwhile. */
#ifndef HYBRIDCTL_STORE_H
#define HYBRIDCTL_STORE_H

#include <sys/types.h>
#include "dm-hybrid/core/hybrid.h"

#define LOG_ID_TEXT_BYTES sizeof("01234567-89ab-cdef-0123-456789abcdef")

enum store_mode {
	STORE_PEEK,	/* read, even if in use, and say nothing on failure */
	STORE_READ,
	STORE_WRITE,
};

struct store {
	const char *path;
	int fd;
	dev_t device;		/* 0 for a file */
	struct hyb_device_info info;
};

/* Says why it fails. */
bool store_open(struct store *store, const char *path, enum store_mode mode);
/* Also refuses two that overlap. */
bool store_open_pair(struct store *disk, const char *disk_path, enum store_mode disk_mode,
		     struct store *flash, const char *flash_path, enum store_mode flash_mode);
void store_close(struct store *store);

/* Reads, writes, zeroes or flushes, and waits. Returns 0 or a negative errno. */
int store_transfer(const struct store *store, enum hyb_op op, u64 sector, u64 sectors, void *data);

/* Has the kernel drop what it has cached of a device, and read its partition table again. */
void store_reread(const struct store *store);

void format_log_id(const u8 id[HYB_ID_BYTES], char text[LOG_ID_TEXT_BYTES]);
/* Whether a superblock of a log is there. */
bool store_log_id(const struct store *store, char id[LOG_ID_TEXT_BYTES]);

#endif
