/* SPDX-License-Identifier: GPL-2.0-only */
/* Records the requests that reach some devices, with blktrace. */
#ifndef HYBRIDCTL_ADVISE_RECORDING_H
#define HYBRIDCTL_ADVISE_RECORDING_H

#include <sys/types.h>
#include "sim/loop.h"
#include "sim/text/input.h"

struct recording {
	dev_t devices[LOOP_MAX_DISKS];
	unsigned int count;
	u64 duration_ns;
	const char *save_as;	/* NULL: keep no file */
};

/* @path is a block device, or any file on one. Returns false after printing why. */
bool recording_add(struct recording *recording, const char *path);
/* Ctrl-C ends it early. Returns the trace, or NULL after printing why. */
struct input *recording_make(const struct recording *recording);

#endif
