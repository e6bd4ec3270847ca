/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A dirty log whose record is lost still knows its disk, by the fingerprint. That disk is held and
 * hidden like one that waits for its flash. The pair is not started: the log may be stale.
 */
#ifndef HYBRIDCTL_GUARD_H
#define HYBRIDCTL_GUARD_H

#include "record.h"

struct guard {
	char log_id[LOG_ID_TEXT_BYTES];
	dev_t disk;
	dev_t flash;	/* 0 if it has gone since */
};

struct guard_list {
	struct guard *guards;	/* the caller frees it */
	size_t count;
};

/* Looks at every device, and holds each such disk. Names them, and returns their number. */
size_t guard_disks(void);
/* Those that are held. While there is none, no device is read. */
struct guard_list list_guards(void);
void report_guard(const struct guard *guard);
/* Once the log runs, is clean or is erased. For a shared one, @only names the disk; else 0. */
void release_guards(const char *log_id, dev_t only);
/* Before its record goes: notes that a dirty log that is still connected was given up. */
bool exempt_from_guard(const struct record *record);

/* For udev, which sees the two devices one at a time and in either order. */
bool notice_unrecorded_log(dev_t device);
bool needs_guard(dev_t disk);

#endif
