/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What comes before a start: loading a log into a volume, and the writing that makes it
 * fit to go on. All of it uses hyb_transfer(), and runs without the lock.
 *
 *	load.c		probes both devices, and gives the verdict
 *	head.c		finds where the log ends
 *	rebuild.c	fills the map and the window
 *	disk_check.c	compares the disk with the fingerprint, and takes a new one
 *	prepare.c	formats, and mends a superblock
 *	scan.c		reads records for the others
 */
#ifndef HYB_RECOVERY_H
#define HYB_RECOVERY_H

#include "../volume/volume.h"
#include "scan.h"

struct hyb_recovery {
	struct hyb_volume *vol;
	struct hyb_report report;
	u8 *scratch;			/* HYB_BLANK_SECTORS; gone once prepared */
	bool mend_super[2];		/* it is damaged */
	bool upgrade;			/* either is of an older version */
	bool fingerprint_is_old;	/* even if the log's own data accounts for that */
};

struct hyb_recovery *hyb_recovery_create(struct hyb_volume *vol);
void hyb_recovery_destroy(struct hyb_recovery *rec);
/* These three do the work of hyb_load(), hyb_format() and hyb_prepare(). */
void hyb_recovery_load(struct hyb_recovery *rec);
int hyb_recovery_format(struct hyb_recovery *rec);
int hyb_recovery_prepare(struct hyb_recovery *rec, bool disk_was_used);

/* Once the geometry is known. */
static inline int hyb_recovery_set_up(struct hyb_volume *vol)
{
	return hyb_log_set_up(vol->log) ?: hyb_volume_set_up(vol);
}

/* Reads the context and the open segment's entries too, and notes where each summary is. */
enum hyb_verdict hyb_find_head(struct hyb_volume *vol, struct hyb_scan *scan,
			       struct hyb_report *report);
/* With the newest of the trusted copies too. cache/warm.c loads the rest. */
enum hyb_verdict hyb_rebuild_map(struct hyb_volume *vol, struct hyb_scan *scan,
				 struct hyb_report *report);
/* For keep_in_ram all. */
int hyb_rebuild_window(struct hyb_log *log, struct hyb_scan *scan);

/* The first regions are known without the log, so the disk reads them while that is searched. */
void hyb_disk_expect_compare(struct hyb_volume *vol);
/* Sets a bit in @differing for each block that has changed. -EIO if none can be read. */
int hyb_disk_compare(struct hyb_recovery *rec, u32 differing[HYB_MAX_REGIONS]);
/* Whether write-back of the log's own dirty data accounts for all of them. */
bool hyb_disk_changes_are_ours(struct hyb_recovery *rec, struct hyb_scan *scan,
			       const u32 differing[HYB_MAX_REGIONS]);
/* Compares a sample of the clean copies with the disk. */
bool hyb_disk_matches_copies(struct hyb_recovery *rec, struct hyb_scan *scan);
/* The witnesses stay. Each is read again if the disk has @changed, or part of it is unknown. */
void hyb_disk_take_fingerprint(struct hyb_recovery *rec, bool changed);

#endif
