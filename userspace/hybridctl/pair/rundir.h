/* SPDX-License-Identifier: GPL-2.0-only */
/* A pair's lock and marks, in /run/dm-hybrid. */
#ifndef HYBRIDCTL_RUNDIR_H
#define HYBRIDCTL_RUNDIR_H

#include "lib/text.h"

#define RUN_DIRECTORY "/run/dm-hybrid"

struct path run_path(const char *name, const char *suffix);

/* One command at a time changes a pair. It stays locked until the next call, or exit. */
bool lock_pair(const char *name, bool wait);
void unlock_pair(void);
bool pair_is_locked(const char *name);

/* Facts that hold until the next boot, and pass from the initramfs to the system. */
#define MARK_BARE	"bare"		/* the disk is whole, and in use without its flash */
#define MARK_PENDING	"pending"	/* it is bare because it was only just attached */
#define MARK_ABANDONED	"abandoned"	/* the flash was given up */
bool pair_is_marked(const char *name, const char *mark);
bool mark_pair(const char *name, const char *mark, bool on);

#endif
