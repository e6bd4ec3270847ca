/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What comes before a start: loading a log into its volumes, and the writing that makes it
 * fit to go on. All of it uses hyb_transfer(), and runs without the lock.
 *
 *	load.c		probes both devices, and gives the verdict
 *	head.c		finds where the log ends
 *	members.c	makes the volumes that the log speaks of
 *	rebuild.c	fills their maps, and the window
 *	identify.c	finds which volume of a shared log is this disk's
 *	disk_check.c	compares the disk with the fingerprint, and takes a new one
 *	prepare.c	formats, and mends a superblock
 *	scan.c		reads records for the others
 */
#ifndef HYB_RECOVERY_H
#define HYB_RECOVERY_H

#include "../volume/volume.h"
#include "scan.h"

/* What the first writable start of a store must do to the flash. */
struct hyb_repairs {
	bool format;
	bool mend_super[2];		/* it is damaged */
	bool upgrade;			/* either is of an older version */
	bool overwritten;		/* mending the first destroys another program's data */
};

struct hyb_recovery {
	struct hyb_log *log;
	const struct hyb_config *config;
	struct hyb_repairs *repairs;
	/*
	 * The disk is checked against the fingerprint of @own, which nobody else sees. That is
	 * also the volume of a log that is not shared, and the log's from then on.
	 */
	struct hyb_volume *own;
	struct hyb_volume *vol;		/* the one that the load has claimed, or NULL */
	struct hyb_report report;
	u8 *scratch;			/* HYB_BLANK_SECTORS; gone once prepared */
	bool head_only;			/* the load ends once it knows whether the log is shared */
	bool fingerprint_is_old;	/* even if the log's own data accounts for that */
};

/* The log's last word. That of a shared log is in its roster too, which is in the log's payload. */
struct hyb_ending {
	u64 position, copies_from;
	u8 flags;
	bool shared;
	u32 places;			/* of the last roster that was sound */
	bool unreadable;		/* the block after the end is */
	u32 damages;			/* in the open segment */
	u64 damage_end;
};

struct hyb_recovery *hyb_recovery_create(struct hyb_log *log, const struct hyb_config *config,
					 struct hyb_repairs *repairs);
void hyb_recovery_destroy(struct hyb_recovery *rec);
/* These three do the work of hyb_load(), hyb_format() and hyb_prepare(). */
void hyb_recovery_load(struct hyb_recovery *rec);
int hyb_recovery_format(struct hyb_recovery *rec);
int hyb_recovery_prepare(struct hyb_recovery *rec, bool disk_was_used);

/* Once the geometry is known. */
static inline int hyb_recovery_set_up(struct hyb_recovery *rec)
{
	return hyb_log_set_up(rec->log) ?: hyb_volume_set_up(rec->own);
}

/*
 * Reads the open segment's entries too, and notes where each summary is. The context
 * of a log that is not shared goes to the recovery's own volume.
 */
enum hyb_verdict hyb_find_head(struct hyb_recovery *rec, struct hyb_scan *scan,
			       struct hyb_ending *ending);
/* Makes the recovery's own volume the only one of the log, and claims it. */
void hyb_take_log(struct hyb_recovery *rec);
/* A volume for a shared log, with nothing in it and no disk. NULL for lack of memory. */
struct hyb_volume *hyb_make_volume(struct hyb_log *log);
enum hyb_verdict hyb_load_members(struct hyb_recovery *rec, struct hyb_scan *scan,
				  const struct hyb_ending *ending);
/* Records up to @end may be lost, and so may whatever they cancelled. */
void hyb_note_damage(struct hyb_log *log, struct hyb_report *report, u32 damages, u64 end);
/* With the newest of the trusted copies too. cache/warm.c loads the rest. */
enum hyb_verdict hyb_rebuild_maps(struct hyb_log *log, struct hyb_scan *scan,
				  struct hyb_report *report);
/* Takes a stopped volume off the roster, with all that the log holds of it. */
void hyb_empty_volume(struct hyb_volume *vol);
/* Claims the volume that is this disk's, or a new one, and gives the verdict on the two. */
enum hyb_verdict hyb_identify_disk(struct hyb_recovery *rec, struct hyb_scan *scan);
/* For keep_in_ram all. */
int hyb_rebuild_window(struct hyb_log *log, struct hyb_scan *scan);

/* The first regions are known without the log, so the disk reads them while that is searched. */
void hyb_disk_expect_compare(struct hyb_volume *vol);

enum hyb_likeness {
	HYB_SAME,
	HYB_SAME_BUT_WRITTEN,	/* write-back of the log's dirty data accounts for the changes */
	HYB_DIFFERENT,
	HYB_UNANSWERED,
};

/* Sets a bit in @differing for each block that has changed; if @quick, in one region only. */
enum hyb_likeness hyb_disk_compare(struct hyb_recovery *rec, u32 differing[HYB_MAX_REGIONS],
				   bool quick);
bool hyb_disk_changes_are_ours(struct hyb_recovery *rec, struct hyb_scan *scan,
			       const struct hyb_volume *vol, const u32 differing[HYB_MAX_REGIONS]);
/*
 * The verdict on the claimed volume and a disk of this @likeness. It keeps its clean
 * copies only if it is the same, and a sample of them matches.
 */
enum hyb_verdict hyb_judge_disk(struct hyb_recovery *rec, struct hyb_scan *scan,
				enum hyb_likeness likeness);
/* The witnesses stay. Each is read again if the disk has @changed, or part of it is unknown. */
void hyb_disk_take_fingerprint(struct hyb_recovery *rec, bool changed);

#endif
