// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <search.h>
#include <strings.h>
#include "device_names.h"
#include "lib/memory.h"
#include "lib/printable.h"

struct device_name {
	const char *device, *unit;
	unsigned int number;
	char *whole;
	struct printable shown;
};

static int compare_names(const void *a, const void *b)
{
	const struct device_name *left = a, *right = b;

	return strcasecmp(left->device, right->device) ?: strcmp(left->unit, right->unit);
}

static void free_name(void *node)
{
	struct device_name *name = node;

	free((char *)name->device);
	free((char *)name->unit);
	free(name->whole);
	free(name);
}

int device_names_number(struct device_names *names, const struct trace_event *event)
{
	struct device_name key, *name, **found;

	if (!event->device && names->count)
		return 0;
	key.device = event->device ?: "0";
	key.unit = event->unit ?: "";
	found = tfind(&key, &names->tree, compare_names);
	if (found)
		return (int)(*found)->number;
	if (names->count == TRACE_MAX_DEVICES)
		return -1;
	name = must_alloc(1, sizeof(*name));
	name->device = must_have(strdup(key.device));
	name->unit = must_have(strdup(key.unit));
	name->whole = must_format("%s%s%s", key.device, *key.unit ? "," : "", key.unit);
	name->shown = printable(name->whole);
	name->number = names->count++;
	names->by_number[name->number] = name;
	must_have(tsearch(name, &names->tree, compare_names));
	return (int)name->number;
}

const char *device_names_text(const struct device_names *names, unsigned int number)
{
	return names->by_number[number]->shown.text;
}

static int fold(char c)
{
	return c == ':' ? ',' : tolower((unsigned char)c);
}

bool device_names_match(const struct device_names *names, unsigned int number, const char *wanted)
{
	const char *name = names->by_number[number]->whole;

	for (; *name && fold(*name) == fold(*wanted); name++)
		wanted++;
	return !*name && !*wanted;
}

void device_names_free(struct device_names *names)
{
	tdestroy(names->tree, free_name);
}
