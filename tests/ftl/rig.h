/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A volume on strict chips, with a record of what each sector may hold. Every read is checked
 * against the record, and a mismatch aborts.
 */
#ifndef TESTS_FTL_RIG_H
#define TESTS_FTL_RIG_H

#include "ftl-emu/core/ftl.h"
#include "strict_nand.h"

#define RIG_MAX_SECTORS 256

/* Versions count the writes. Version 0 is a sector of zeros. */
struct sector_record {
	u32 current;
	u32 durable;
	bool discarded;		/* since the last flush */
};

struct rig {
	struct board board;
	struct strict_nand chips[FTL_MAX_CHIPS];
	struct ftl_config config;
	struct ftl *ftl;
	struct sector_record *record;
	u32 sectors, page_sectors;
	u32 version, flushed_version;
	u8 buffer[RIG_MAX_SECTORS * FTL_SECTOR_BYTES];
};

/* @slc is used only by an algorithm that takes two chips. Nothing is mounted yet. */
struct rig *rig_create(const char *algorithm, struct geometry main, struct geometry slc, u64 seed);
/* A new, mounted volume; any SLC chip has 16 blocks like those of @main. */
struct rig *rig_format(const char *algorithm, struct geometry main, u64 seed);
void rig_destroy(struct rig *rig);

/* Drops the volume as a cut would, and restores the power. */
void rig_reboot(struct rig *rig);
int rig_mount(struct rig *rig);
/* After a mount: each sector holds what it may, and from now on must keep that. */
void rig_audit(struct rig *rig);

int rig_write(struct rig *rig, u32 sector, u32 sectors);
int rig_read(struct rig *rig, u32 sector, u32 sectors);
int rig_discard(struct rig *rig, u32 sector, u32 sectors);
/* @how is ftl_flush() or one of its kin. */
int rig_flush(struct rig *rig, int (*how)(struct ftl *ftl));

/* ftl_read() and ftl_write() for contiguous memory, without the record. */
int ftl_read_buffer(struct ftl *ftl, u64 sector, u32 sectors, void *buffer);
int ftl_write_buffer(struct ftl *ftl, u64 sector, u32 sectors, const void *buffer);

struct ftl_info rig_info(const struct rig *rig);
/* What @version of @sector holds. */
void rig_fill(void *data, u32 sector, u32 version);

#endif
