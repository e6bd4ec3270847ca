/* SPDX-License-Identifier: GPL-2.0-only */
/* What a text trace says of each request, and the units that it may say it in. */
#ifndef SIM_TRACE_QUANTITY_H
#define SIM_TRACE_QUANTITY_H

#include <portable.h>

enum quantity { QUANTITY_TIME, QUANTITY_OFFSET, QUANTITY_LENGTH, QUANTITY_OP, QUANTITIES };

/* Units of time, as powers of ten in ns. */
enum { NANOSECONDS = 0, MICROSECONDS = 3, MILLISECONDS = 6, SECONDS = 9 };

/* The ways to write an operation, which stand in for its unit. */
enum op_spelling { OP_WORDS, OP_RWBS, OP_READ_0, OP_READ_1, OP_FLAGS, OP_SCSI };

struct trace_unit {
	const char *name;	/* on the command line */
	const char *words;	/* in a sentence */
	u32 value;		/* a power of ten in ns, bytes, or an enum op_spelling */
};

/* NULL where none is known. */
struct trace_units {
	const struct trace_unit *of[QUANTITIES];
};

static inline bool units_any(const struct trace_units *units)
{
	return memchr_inv(units, 0, sizeof(*units));
}

extern const char *const quantity_names[QUANTITIES];

/* QUANTITIES if there is none of that name. */
enum quantity quantity_find(const char *name);
/* Also knows the spellings of a header, such as "B" and "sec". NULL if there is none. */
const struct trace_unit *unit_find(enum quantity quantity, const char *name);

/* These return false after printing why. */
bool units_set(struct trace_units *units, enum quantity quantity, const char *name);
/* Adds a list such as "time=ns,length=bytes". */
bool units_parse(struct trace_units *units, const char *list);

#endif
