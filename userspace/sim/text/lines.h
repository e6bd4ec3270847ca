/* SPDX-License-Identifier: GPL-2.0-only */
/* The lines of a text file: in UTF-8, UTF-16 or UTF-32, and ended by LF, CRLF or CR. */
#ifndef SIM_LINES_H
#define SIM_LINES_H

#include "input.h"

#define MAX_LINE_BYTES 4096

struct lines;

/* @input must outlive the lines. Every failure here is reported on stderr. */
struct lines *lines_open(struct input *input);
void lines_close(struct lines *lines);

/*
 * Points @line at the next line, trimmed of white space. The caller may change
 * it, until the next call. Returns 1, 0 at the end, or -1.
 */
int lines_next(struct lines *lines, char **line);

/*
 * A second reader, of the whole lines in the first 64 KiB or so, for telling
 * what a file is. Call it before lines_next(), and close it first.
 */
struct lines *lines_sample(struct lines *lines);

/* Safe to print. */
const char *lines_name(const struct lines *lines);
/* Prints "NAME:LINE: message" for the last line read. Returns -1. */
__printf(2, 3) int lines_error(const struct lines *lines, const char *format, ...);

/* Cuts white space, no-break spaces and byte-order marks off both ends of [start, end). */
char *trim_span(char *start, char *end);

#endif
