// SPDX-License-Identifier: GPL-2.0-only
/* The ways in which a trace tells reads, writes, flushes and discards apart. */
#include <ctype.h>
#include "fields.h"

static bool read_word(const struct fields *fields, unsigned int i, struct trace_event *event)
{
	static const struct {
		const char *word;
		enum timing_op op;
	} words[] = {
		{ "w", TIMING_WRITE }, { "r", TIMING_READ },
		{ "write", TIMING_WRITE }, { "read", TIMING_READ },
		{ "f", TIMING_FLUSH }, { "flush", TIMING_FLUSH },
		{ "d", TIMING_DISCARD }, { "discard", TIMING_DISCARD }, { "trim", TIMING_DISCARD },
		{ "DiskWrite", TIMING_WRITE }, { "DiskRead", TIMING_READ },
		{ "DiskFlush", TIMING_FLUSH },
	};

	for (size_t n = 0; n < ARRAY_SIZE(words); n++) {
		if (field_is(fields, i, words[n].word)) {
			event->op = words[n].op;
			return true;
		}
	}
	return false;
}

/* The kernel's letters. An F before the operation is a flush, and one after it is FUA. */
static bool read_rwbs(struct fields *fields, unsigned int i, struct trace_event *event)
{
	static const char expected[] = "letters such as R, WS or FWFS";
	unsigned int ops = 0;

	for (const char *next = fields->text[i]; *next; next++) {
		int letter = toupper((unsigned char)*next);

		if (letter == 'R' || letter == 'W' || letter == 'D') {
			event->op = letter == 'R' ? TIMING_READ :
				    letter == 'W' ? TIMING_WRITE : TIMING_DISCARD;
			ops++;
		} else if (letter == 'F' || letter == 'B') {
			/* B is a barrier, from kernels before 2.6.37. */
			event->flags |= ops ? REQUEST_FUA : REQUEST_PREFLUSH;
		} else if (letter == 'S') {
			event->flags |= REQUEST_SYNC;
		} else if (letter == 'M') {
			event->flags |= REQUEST_META;
		} else if (letter == 'A') {
			event->flags |= REQUEST_READ_AHEAD;
		} else if (letter != 'N' && letter != 'E') {
			return field_fail(fields, i, expected);
		}
	}
	if (ops > 1 || !*fields->text[i])
		return field_fail(fields, i, expected);
	if (!ops)
		event->op = TIMING_FLUSH;
	return ops || event->flags & REQUEST_PREFLUSH;
}

static bool read_scsi(struct fields *fields, unsigned int i, struct trace_event *event)
{
	static const char expected[] = "a SCSI opcode such as 28 or 2a";
	u64 opcode = field_hex(fields, i, expected);

	if (opcode > 0xff || strlen(fields->text[i]) < 2)
		return field_fail(fields, i, expected);
	switch (opcode) {
	case 0x08: case 0x28: case 0xa8: case 0x88:	/* READ of 6, 10, 12 and 16 bytes */
		event->op = TIMING_READ;
		return true;
	case 0x0a: case 0x2a: case 0xaa: case 0x8a:	/* WRITE */
		event->op = TIMING_WRITE;
		return true;
	case 0x35: case 0x91:				/* SYNCHRONIZE CACHE */
		event->op = TIMING_FLUSH;
		return true;
	default:
		return false;
	}
}

bool field_operation(struct fields *fields, unsigned int i, enum op_spelling spelling,
		     struct trace_event *event)
{
	u64 number;

	switch (spelling) {
	case OP_WORDS:
		return read_word(fields, i, event) || field_fail(fields, i, "R, W, Read or Write");
	case OP_RWBS:
		return read_word(fields, i, event) || read_rwbs(fields, i, event);
	case OP_SCSI:
		return read_scsi(fields, i, event);
	case OP_FLAGS:
		number = field_hex(fields, i, "flags in hexadecimal");
		if (number > U32_MAX)
			field_fail(fields, i, "flags in hexadecimal");
		event->op = number & 1 ? TIMING_READ : TIMING_WRITE;
		return true;
	default:
		number = field_integer(fields, i, "0 or 1");
		if (number > 1)
			field_fail(fields, i, "0 or 1");
		event->op = number == (spelling == OP_READ_1) ? TIMING_READ : TIMING_WRITE;
		return true;
	}
}
