/* SPDX-License-Identifier: GPL-2.0-only */
/* The text of a record, which people may edit: lines of KEY = VALUE, and comments. */
#ifndef HYBRIDCTL_RECORD_TEXT_H
#define HYBRIDCTL_RECORD_TEXT_H

#include "record.h"

typedef void bad_line_reporter(void *context, size_t number, const char *reason);

/* A line that is wrong or contradicts others is left out. False, with errno, on an I/O error. */
bool record_text_parse(FILE *file, struct record *record, bad_line_reporter *report, void *context);

/*
 * Writes to @new a text that reads as @record. It is @old, which may be NULL, with as few changes
 * as that takes: comments and bad lines stay. False, with errno, if that cannot be done.
 */
bool record_text_update(FILE *old, const struct record *record, FILE *new);

#endif
