/* SPDX-License-Identifier: GPL-2.0-only */
/* Small files that are changed whole and durably. Each function says why it fails. */
#ifndef HYBRIDCTL_FILES_H
#define HYBRIDCTL_FILES_H

#include "lib/text.h"

struct name_list {
	char (*names)[NAME_MAX + 1];	/* the caller frees it */
	size_t count;
};

/*
 * Writes @draft and renames it to @path, making their directory if need be. After a failure or a
 * power cut, @path is the old file or the new one.
 */
bool file_replace(const char *path, const char *draft, const char *text, size_t bytes);
bool file_remove(const char *path);

void name_list_add(struct name_list *list, const char *name);
/* The names in order, without @suffix. */
struct name_list files_ending_in(const char *directory, const char *suffix);

#endif
