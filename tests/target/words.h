/* SPDX-License-Identifier: GPL-2.0-only */
/* A line split at white space, as device-mapper hands it to a target. */
#ifndef TEST_WORDS_H
#define TEST_WORDS_H

#include <portable.h>

#define MAX_LINE_BYTES 1024

struct words {
	char line[MAX_LINE_BYTES + 1];
	char *argv[MAX_LINE_BYTES / 2];
	unsigned int argc;
};

static inline void split_bytes(struct words *words, const void *text, size_t bytes)
{
	char *rest = words->line, *word;

	bytes = min_t(size_t, bytes, MAX_LINE_BYTES);
	memset(words, 0, sizeof(*words));
	memcpy(words->line, text, bytes);
	while ((word = strsep(&rest, " \t\n")))
		if (*word)
			words->argv[words->argc++] = word;
}

static inline void split(struct words *words, const char *text)
{
	split_bytes(words, text, strlen(text));
}

#endif
