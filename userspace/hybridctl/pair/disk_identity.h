/* SPDX-License-Identifier: GPL-2.0-only */
/* How a record describes its disk, and how well a device fits that description. */
#ifndef HYBRIDCTL_DISK_IDENTITY_H
#define HYBRIDCTL_DISK_IDENTITY_H

#include "record.h"

/* From the worst fit to the best. */
enum likeness {
	UNLIKE,
	LIKE_A_COPY,			/* another drive with its UUID, or a partition made anew */
	SAME_PLACE,			/* the same drive and start, with other contents */
	SAME_CONTENTS_ELSEWHERE,	/* another partition of the drive: moved there, or a copy */
	SAME_NUMBER_AND_CONTENTS,
	SAME_PLACE_AND_CONTENTS,
	SAME_UUID,
	SAME_IN_ALL,
};

/* Such a device is kept from other use, but only the user can say that it is the disk. */
static inline bool is_doubtful(enum likeness likeness)
{
	return likeness == LIKE_A_COPY || likeness == SAME_CONTENTS_ELSEWHERE;
}

enum likeness likeness_to_disk(const struct record *record, dev_t device);

/* The first version recorded no start, and a partition of an MBR has no UUID of its own. */
bool is_known_by_number_alone(const struct record *record);
/* Whether @device is any partition of the drive that the record's disk is on. */
bool is_on_recorded_drive(const struct record *record, dev_t device);

void note_disk(struct record *record, dev_t disk);
/* Takes in a partition's new number, start or contents. Returns whether anything changed. */
bool follow_partition(struct record *record, dev_t disk);

#endif
