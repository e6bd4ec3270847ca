/* SPDX-License-Identifier: GPL-2.0-only */
/* Finding a recorded pair's devices, whatever the kernel calls them today. */
#ifndef HYBRIDCTL_MEMBERS_H
#define HYBRIDCTL_MEMBERS_H

#include "disk_identity.h"

struct members {
	dev_t disk;		/* 0 if it is missing */
	dev_t lookalike;	/* without a disk: one that may be it, or a copy of it */
	dev_t flash;		/* 0 if it is missing, or if there are two */
	bool two_flashes;
};

/* Makes @flash, with this log, the pair's flash from the next boot on too. */
void note_flash(struct record *record, dev_t flash, const char *log_id);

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

/* Only if the device is that disk beyond doubt. */
bool find_record_of_disk(dev_t device, struct record *record);
/* Whether any record names this disk, or this log. */
bool is_disk_on_record(dev_t device);
bool is_log_on_record(const char *log_id);

struct members find_members(const struct record *record);
/* Says why not. */
bool members_are_unused(const struct members *members, bool shared);
/* Says which member is missing, and what to do. */
void report_missing(const struct record *record, const struct members *members);

#endif
