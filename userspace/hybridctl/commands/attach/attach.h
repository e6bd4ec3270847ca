/* SPDX-License-Identifier: GPL-2.0-only */
/* The parts of attach. Every function says why it fails. */
#ifndef HYBRIDCTL_ATTACH_H
#define HYBRIDCTL_ATTACH_H

#include "hybridctl/pair/record.h"
#include "hybridctl/pair/table.h"

struct attachment {
	const char *name, *key_file;
	bool live, next_boot, temporary, read_only, yes, shared;
	u64 force_replay;
	int setting_count;
	char **settings;

	struct store disk, flash;
	bool joins;		/* the log is shared, or is about to be, and is never formatted */
	struct record record;
	bool known;		/* the record was there before */
	struct record former;	/* that record, to put back after a failure */
};

static inline bool disk_stays_in_use(const struct attachment *job)
{
	return job->live || job->next_boot;
}

/* vet.c changes nothing. Whether the data that the pair is to have lies behind such a header. */
bool has_bcache_header(dev_t disk, dev_t flash);
/* Opens the two devices, and finds or names their record. */
bool vet_members(struct attachment *job, const char *disk, const char *flash);
/* Whether the log, if it is shared, may be asked for the disk of that name. */
bool may_claim_name(const struct attachment *job);
/* Describes them in that record, and refuses a pair that no boot could start. */
bool note_members(struct attachment *job);

/* start.c. These return an exit code. */
int attach_now(struct attachment *job, struct table *table);
int attach_in_use(struct attachment *job, const struct table *table);

#endif
