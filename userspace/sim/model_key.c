// SPDX-License-Identifier: GPL-2.0-only
/* A key's value, to and from text. */
#include <ctype.h>
#include <stdarg.h>
#include <strings.h>
#include "device.h"
#include "lib/printable.h"
#include "lib/units.h"
#include "request.h"

static __printf(2, 3) bool refuse(struct model_text *refusal, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(refusal->text, sizeof(refusal->text), format, arguments);
	va_end(arguments);
	return false;
}

static int parse_count(const char *text, u64 *count)
{
	return kstrtou64(text, 10, count);
}

static int parse_sectors(const char *text, u64 *sectors)
{
	int err = parse_size(text, sectors);

	if (!err)
		*sectors /= SECTOR_BYTES;
	return err;
}

static const struct {
	int (*parse)(const char *text, u64 *value);
	const char *example;
} numbers[] = {
	[MODEL_COUNT] = { parse_count, "a whole number such as 7200" },
	[MODEL_BYTES] = { parse_size, "a size such as 4 KiB" },
	[MODEL_SECTORS] = { parse_sectors, "a size such as 1.5 GiB" },
	[MODEL_NS] = { parse_duration, "a time such as 0.8 ms" },
	[MODEL_BYTES_PER_S] = { parse_rate, "a rate such as 180 MB/s" },
	[MODEL_MICROWATTS] = { parse_power, "a power such as 1.85 W" },
};

static bool parse_number(const struct model_key *key, enum model_unit unit, const char *text,
			 u64 *result, struct model_text *refusal)
{
	u64 value;
	int err = numbers[unit].parse(text, &value);

	if (err == -EINVAL)
		return refuse(refusal, "%s is '%s', and should be %s", key->name,
			      excerpt(text).text, numbers[unit].example);
	if (err || value < key->min || value > key->max)
		return refuse(refusal, "%s is %s, and should be from %s to %s", key->name,
			      excerpt(text).text, model_unit_format(unit, key->min).text,
			      model_unit_format(unit, key->max).text);
	*result = value;
	return true;
}

static bool parse_choice(const struct model_key *key, const char *const *choices, const char *text,
			 u64 *result, struct model_text *refusal)
{
	for (u64 i = 0; choices[i]; i++) {
		if (!strcasecmp(text, choices[i])) {
			*result = i;
			return true;
		}
	}
	refuse(refusal, "%s is '%s', and should be one of:", key->name, excerpt(text).text);
	for (; *choices; choices++) {
		size_t used = strlen(refusal->text);

		snprintf(refusal->text + used, sizeof(refusal->text) - used, " %s", *choices);
	}
	return false;
}

/* The time starts at the first digit after the distance's unit. */
static bool parse_seek_point(const struct model_key *key, const char *text, struct disk_model *disk,
			     struct model_text *refusal)
{
	struct seek_point point, *next = &disk->seek_points[disk->seek_point_count];
	size_t length = strspn(text, "0123456789. \t");
	char distance[40] = "";

	while (isalpha((unsigned char)text[length]))
		length++;
	memcpy(distance, text, min(length, sizeof(distance) - 1));
	if (length >= sizeof(distance) || parse_sectors(distance, &point.sectors) ||
	    point.sectors > MODEL_MAX_SECTORS)
		return refuse(refusal, "seek is '%s', and should be a distance and a time, such as 1 GiB 2.5 ms",
			      excerpt(text).text);
	text += length + strspn(text + length, ",; \t");
	if (!parse_number(key, MODEL_NS, text, &point.ns, refusal))
		return false;
	if (disk->seek_point_count == TIMING_MAX_SEEK_POINTS)
		return refuse(refusal, "there may be %d seek lines at most",
			      TIMING_MAX_SEEK_POINTS);
	if (disk->seek_point_count && point.sectors <= next[-1].sectors)
		return refuse(refusal, "each seek line must have a longer distance than the last");
	*next = point;
	disk->seek_point_count++;
	return true;
}

bool model_key_parse(const struct model_key *key, const char *value, struct device_model *model,
		     struct model_text *refusal)
{
	static const char *const no_or_yes[] = { "no", "yes", "false", "true", NULL };
	void *member = (char *)model + key->offset;
	u64 choice;

	switch (key->unit) {
	case MODEL_YES_NO:
		if (!parse_choice(key, no_or_yes, value, &choice, refusal))
			return false;
		*(bool *)member = choice % 2;
		return true;
	case MODEL_CHOICE:
		return parse_choice(key, key->choices, value, member, refusal);
	case MODEL_SEEK_POINT:
		return parse_seek_point(key, value, member, refusal);
	default:
		return parse_number(key, key->unit, value, member, refusal);
	}
}

/* Sizes are exact, in the largest unit that divides them. */
static struct model_text exact_size(u64 bytes)
{
	static const char *const names[] = { "B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB" };
	int power = bytes ? __builtin_ctzll(bytes) / 10 : 0;
	struct model_text out;

	snprintf(out.text, sizeof(out.text), "%llu %s", bytes >> 10 * power, names[power]);
	return out;
}

struct model_text model_unit_format(enum model_unit unit, u64 value)
{
	struct model_text out;

	if (unit == MODEL_BYTES || unit == MODEL_SECTORS)
		return exact_size(unit == MODEL_BYTES ? value : value * SECTOR_BYTES);
	if (unit == MODEL_COUNT)
		snprintf(out.text, sizeof(out.text), "%llu", value);
	else
		snprintf(out.text, sizeof(out.text), "%s",
			 unit == MODEL_NS	  ? format_duration(value).text :
			 unit == MODEL_MICROWATTS ? format_power(value).text :
						    format_rate(value).text);
	return out;
}

struct model_text model_key_format(const struct model_key *key, const struct device_model *model)
{
	struct model_text out;

	if (key->unit == MODEL_YES_NO)
		snprintf(out.text, sizeof(out.text), "%s",
			 *((const bool *)model + key->offset) ? "yes" : "no");
	else if (key->unit == MODEL_CHOICE)
		snprintf(out.text, sizeof(out.text), "%s",
			 key->choices[*model_key_number(key, model)]);
	else
		out = model_unit_format(key->unit, *model_key_number(key, model));
	return out;
}
