/* SPDX-License-Identifier: GPL-2.0-only */
/* Splits a line of a trace into fields, and reads them. */
#ifndef SIM_TRACE_FIELDS_H
#define SIM_TRACE_FIELDS_H

#include "event.h"

#define MAX_FIELDS 16

/* Units of time, as powers of ten in ns. */
enum { MICROSECONDS = 3, MILLISECONDS = 6, SECONDS = 9 };

struct fields {
	unsigned int count;
	const char *text[MAX_FIELDS];	/* "" past the count */
	/* The first field that failed to read, and what it should have been; else NULL. */
	const char *expected;
	unsigned int failed;
};

/*
 * Cuts up @line in place. A @separator of ' ' stands for any run of blanks.
 * Fields lose their padding and quotes. Empty fields at the end are dropped.
 */
void fields_split(struct fields *fields, char *line, char separator);

/* These note a failure in @fields and return 0, so a format reads on and checks once. */
u64 field_fail(struct fields *fields, unsigned int i, const char *expected);
u64 field_integer(struct fields *fields, unsigned int i, const char *expected);
u64 field_hex(struct fields *fields, unsigned int i, const char *expected);
/* A position and a length that are written in sectors. Both return bytes. */
u64 field_sector(struct fields *fields, unsigned int i);
u64 field_sectors(struct fields *fields, unsigned int i);
/* A number of units of 10^@exponent ns, with a decimal point or comma, or an exponent. */
u64 field_time_ns(struct fields *fields, unsigned int i, int exponent, const char *expected);
/* R, W, Read or Write, in any case. */
enum timing_op field_direction(struct fields *fields, unsigned int i);
/* Fails if there are more than @count fields. */
void field_last(struct fields *fields, unsigned int count);

bool field_is(const struct fields *fields, unsigned int i, const char *word);

#endif
