// SPDX-License-Identifier: GPL-2.0-only
#include <strings.h>
#include "lib/memory.h"
#include "lib/printable.h"
#include "quantity.h"

const char *const quantity_names[QUANTITIES] = { "time", "offset", "length", "op" };

static const struct trace_unit times[] = {
	{ "s", "seconds", SECONDS },
	{ "ms", "milliseconds", MILLISECONDS },
	{ "us", "microseconds", MICROSECONDS },
	{ "100ns", "ticks of 100 ns", 2 },
	{ "ns", "nanoseconds", NANOSECONDS },
	{}
};

static const struct trace_unit sizes[] = {
	{ "bytes", "bytes", 1 },
	{ "sectors", "sectors", 512 },
	{ "1k", "blocks of 1 KiB", 1024 },
	{ "2k", "blocks of 2 KiB", 2048 },
	{ "4k", "blocks of 4 KiB", 4096 },
	{ "8k", "blocks of 8 KiB", 8192 },
	{ "16k", "blocks of 16 KiB", 16384 },
	{}
};

static const struct trace_unit spellings[] = {
	{ "words", "", OP_WORDS },
	{ "rwbs", "", OP_RWBS },
	{ "read0", "0 is a read", OP_READ_0 },
	{ "read1", "1 is a read", OP_READ_1 },
	{ "flags", "odd flags are reads", OP_FLAGS },
	{ "scsi", "SCSI opcodes", OP_SCSI },
	{}
};

static const struct trace_unit *const units_of[QUANTITIES] = { times, sizes, sizes, spellings };

enum quantity quantity_find(const char *name)
{
	enum quantity quantity = 0;

	while (quantity < QUANTITIES && strcasecmp(name, quantity_names[quantity]) != 0)
		quantity++;
	return quantity;
}

const struct trace_unit *unit_find(enum quantity quantity, const char *name)
{
	/* The micro sign comes in UTF-8, in Windows' code page, and as a Greek letter. */
	static const char *const aliases[][2] = {
		{ "b", "bytes" }, { "byte", "bytes" }, { "sector", "sectors" }, { "sec", "s" },
		{ "msec", "ms" }, { "usec", "us" }, { "nsec", "ns" },
		{ "\xc2\xb5s", "us" }, { "\xb5s", "us" }, { "\xce\xbcs", "us" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(aliases); i++)
		if (!strcasecmp(name, aliases[i][0]))
			name = aliases[i][1];
	for (const struct trace_unit *unit = units_of[quantity]; unit->name; unit++)
		if (!strcasecmp(name, unit->name) || (*name && !strcasecmp(name, unit->words)))
			return unit;
	return NULL;
}

bool units_set(struct trace_units *units, enum quantity quantity, const char *name)
{
	units->of[quantity] = unit_find(quantity, name);
	if (units->of[quantity])
		return true;
	warnx("'%s' is not a unit of %s; these are:", excerpt(name).text, quantity_names[quantity]);
	for (const struct trace_unit *unit = units_of[quantity]; unit->name; unit++)
		fprintf(stderr, "  %s=%s\n", quantity_names[quantity], unit->name);
	return false;
}

bool units_parse(struct trace_units *units, const char *list)
{
	char *copy = must_have(strdup(list)), *rest = copy;
	bool good = true;

	while (good && rest) {
		char *unit = strsep(&rest, ",");
		const char *name = strsep(&unit, "=");
		enum quantity quantity = quantity_find(name);

		if (quantity == QUANTITIES)
			warnx("'%s' has no unit; time, offset, length and op do, as in time=ns,length=bytes",
			      excerpt(name).text);
		good = quantity < QUANTITIES && units_set(units, quantity, unit ?: "");
	}
	free(copy);
	return good;
}
