/* SPDX-License-Identifier: GPL-2.0-only */
/* Finding a recorded pair's devices, whatever the kernel calls them today. */
#ifndef HYBRIDCTL_MEMBERS_H
#define HYBRIDCTL_MEMBERS_H

#include "record.h"

#define HYBRID_UUID_PREFIX "HYBRID-"

struct members {
	dev_t disk;		/* 0 if it is missing */
	dev_t lookalike;	/* without a disk: one that has only its contents, or a twin */
	dev_t flash;		/* 0 if it is missing, or if there are two */
	bool two_flashes;
};

/* These fill in the record's view of a device. */
void note_disk(struct record *record, dev_t disk);
void note_flash(struct record *record, dev_t flash);

/* Whether it is the pair's disk, or has the same contents. */
bool may_be_disk_of(const struct record *record, dev_t device);
bool is_flash_of(const struct record *record, dev_t device);
/* A hybrid, one of its partitions, or a hold. */
bool is_our_mapping(dev_t device);

/*
 * Whether @path is, holds or is part of a member of a pair on record, other than the pair @except,
 * which may be NULL. If so, it says which.
 */
bool belongs_to_a_pair(const char *path, const char *except);

struct members find_members(const struct record *record);
/* Says which member is missing, and what to do. */
void report_missing(const struct record *record, const struct members *members);

#endif
