/* SPDX-License-Identifier: GPL-2.0-only */
/* Splits a line of a trace into fields, and reads them. */
#ifndef SIM_TRACE_FIELDS_H
#define SIM_TRACE_FIELDS_H

#include "event.h"

#define MAX_FIELDS	32
/* Stands for a field that the line lacks altogether. */
#define NO_FIELD	MAX_FIELDS

#define TIME_IN_RANGE	"a time within 584 years, or else in a unit that --units names"

struct fields {
	unsigned int count;
	const char *text[MAX_FIELDS + 1];	/* "" past the count */
	/* The first field that failed to read, and what it should have been; else NULL. */
	const char *expected;
	unsigned int failed;
	/* How near the line came to being read. */
	unsigned int passed, faults;
};

/*
 * Cuts up @line in place. A @separator of ' ' stands for any run of blanks.
 * Fields lose their padding and quotes. Empty fields at the end are dropped.
 */
void fields_split(struct fields *fields, char *line, char separator);

/* For another try at reading the same line. */
static inline void fields_forget_faults(struct fields *fields)
{
	fields->expected = NULL;
	fields->passed = 0;
	fields->faults = 0;
}

/* These note a failure in @fields and return 0, so a format reads on and checks once. */
u64 field_fail(struct fields *fields, unsigned int i, const char *expected);
/* Decimal, or hexadecimal after "0x". */
u64 field_integer(struct fields *fields, unsigned int i, const char *expected);
u64 field_hex(struct fields *fields, unsigned int i, const char *expected);
/* A position and a length that are written in units of @unit_bytes. Both return bytes. */
u64 field_offset(struct fields *fields, unsigned int i, u32 unit_bytes);
u64 field_length(struct fields *fields, unsigned int i, u32 unit_bytes);
/* A number of units of 10^@exponent ns, with a decimal point or comma, or an exponent. */
u64 field_time_ns(struct fields *fields, unsigned int i, int exponent, const char *expected);
/* Fails if there are more than @count fields. */
void field_last(struct fields *fields, unsigned int count);

bool field_is(const struct fields *fields, unsigned int i, const char *word);

/* operation.c: sets the op and flags of @event. Returns false if it is no request. */
bool field_operation(struct fields *fields, unsigned int i, enum op_spelling spelling,
		     struct trace_event *event);

#endif
