/* SPDX-License-Identifier: GPL-2.0-only */
/* Finds the files of a per-CPU blktrace set: NAME.blktrace.0, NAME.blktrace.1 and so on. */
#ifndef SIM_TRACE_FILE_SET_H
#define SIM_TRACE_FILE_SET_H

#include <portable.h>

struct file_set {
	char **paths;
	unsigned int count;
};

/*
 * @path is one file of a set, its NAME or NAME.blktrace, or a directory of sets.
 * Anything else gives a set of just @path.
 */
struct file_set file_set_find(const char *path);
void file_set_free(struct file_set *set);

#endif
