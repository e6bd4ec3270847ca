/* SPDX-License-Identifier: GPL-2.0-only */
/* Text from a file, made safe for a terminal, JSON or XML. */
#ifndef LIB_PRINTABLE_H
#define LIB_PRINTABLE_H

#include <stddef.h>

struct printable {
	char text[256];
};

/*
 * Valid UTF-8 with no control characters: each offending byte becomes '?'.
 * Text too long for @room bytes is cut between characters, and ends in "...".
 */
struct printable printable_within(const char *text, size_t room);

static inline struct printable printable(const char *text)
{
	return printable_within(text, sizeof(struct printable));
}

/* Short enough to quote in a message. */
static inline struct printable excerpt(const char *text)
{
	return printable_within(text, 45);
}

#endif
