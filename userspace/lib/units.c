// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <strings.h>
#include "units.h"

#define MINUTE_NS	(60ULL * NSEC_PER_SEC)
#define HOUR_NS		(60 * MINUTE_NS)
#define DAY_NS		(24 * HOUR_NS)
#define YEAR_NS		(365 * DAY_NS + 6 * HOUR_NS)

/* Tables rise by scale and end with a zero. Output uses the first name. */
struct unit {
	u64 scale;
	const char *names[7];
};

static const struct unit binary_sizes[] = {
	{ 1, { "B", "", "byte", "bytes" } },
	{ 1ULL << 10, { "KiB", "K", "Ki" } },
	{ 1ULL << 20, { "MiB", "M", "Mi" } },
	{ 1ULL << 30, { "GiB", "G", "Gi" } },
	{ 1ULL << 40, { "TiB", "T", "Ti" } },
	{ 1ULL << 50, { "PiB", "P", "Pi" } },
	{}
};

static const struct unit decimal_sizes[] = {
	{ 1, { "B" } },
	{ 1000, { "kB" } },
	{ 1000000, { "MB" } },
	{ 1000000000, { "GB" } },
	{ 1000000000000, { "TB" } },
	{ 1000000000000000, { "PB" } },
	{}
};

static const struct unit durations[] = {
	{ 1, { "ns", "nsec" } },
	{ NSEC_PER_USEC, { "us", "usec", "\u00b5s", "\u03bcs" } },
	{ NSEC_PER_MSEC, { "ms", "msec" } },
	{ NSEC_PER_SEC, { "s", "sec", "secs", "second", "seconds" } },
	{ MINUTE_NS, { "min", "m", "mins", "minute", "minutes" } },
	{ HOUR_NS, { "h", "hr", "hour", "hours" } },
	{ DAY_NS, { "days", "d", "day" } },
	{ YEAR_NS, { "years", "y", "yr", "year" } },
	{}
};

static const struct unit powers[] = {
	{ 1, { "uW", "\u00b5W", "\u03bcW" } },
	{ 1000, { "mW" } },
	{ 1000000, { "W" } },
	{}
};

static const struct unit energies[] = {
	{ 1, { "J" } },
	{ 1000, { "kJ" } },
	{ 1000000, { "MJ" } },
	{}
};

/* The scale of the unit that is written as the @length bytes at @name, or 0. */
static u64 find_scale(const struct unit *units, const char *name, size_t length)
{
	for (; units->scale; units++)
		for (const char *const *known = units->names; *known; known++)
			if (strlen(*known) == length && !strncasecmp(*known, name, length))
				return units->scale;
	return 0;
}

static int parse_with(const struct unit *units, const char *text, const char *end, u64 *result)
{
	u64 whole = 0, fraction = 0, denominator = 1, scale;
	bool any_digit = false;

	while (text < end && isspace((unsigned char)*text))
		text++;
	while (text < end && isspace((unsigned char)end[-1]))
		end--;
	for (; text < end && isdigit((unsigned char)*text); text++, any_digit = true)
		if (__builtin_mul_overflow(whole, 10, &whole) ||
		    __builtin_add_overflow(whole, *text - '0', &whole))
			return -ERANGE;
	if (text < end && *text == '.') {
		for (text++; text < end && isdigit((unsigned char)*text); text++) {
			any_digit = true;
			if (denominator > U64_MAX / 10)
				continue;
			fraction = fraction * 10 + (*text - '0');
			denominator *= 10;
		}
	}
	while (text < end && isblank((unsigned char)*text))
		text++;
	scale = text == end && !whole && !fraction ? 1 : find_scale(units, text, end - text);
	if (!any_digit || !scale)
		return -EINVAL;
	fraction = (mul_u64_u64_div_u64(fraction, 2 * scale, denominator) + 1) / 2;
	if (__builtin_mul_overflow(whole, scale, &whole) ||
	    __builtin_add_overflow(whole, fraction, &whole))
		return -ERANGE;
	*result = whole;
	return 0;
}

static int parse_bytes(const char *text, const char *end, u64 *bytes)
{
	int err = parse_with(binary_sizes, text, end, bytes);

	return err == -EINVAL ? parse_with(decimal_sizes, text, end, bytes) : err;
}

int parse_size(const char *text, u64 *bytes)
{
	return parse_bytes(text, text + strlen(text), bytes);
}

int parse_duration(const char *text, u64 *ns)
{
	return parse_with(durations, text, text + strlen(text), ns);
}

int parse_rate(const char *text, u64 *bytes_per_s)
{
	const char *slash = strchr(text, '/');

	if (!slash || strcasecmp(slash, "/s") != 0)
		return -EINVAL;
	return parse_bytes(text, slash, bytes_per_s);
}

int parse_power(const char *text, u64 *microwatts)
{
	return parse_with(powers, text, text + strlen(text), microwatts);
}

static struct unit_text format_with(const struct unit *unit, double value, const char *suffix)
{
	struct unit_text out;

	/* What would round up to the next unit is given in it. */
	while (unit[1].scale && value >= 0.9995 * (double)unit[1].scale)
		unit++;
	value /= (double)unit->scale;
	snprintf(out.text, sizeof(out.text), value < 999.5 ? "%.3g %s%s" : "%.0f %s%s", value,
		 unit->names[0], suffix);
	return out;
}

struct unit_text format_size(u64 bytes)
{
	return format_with(binary_sizes, (double)bytes, "");
}

struct unit_text format_duration(u64 ns)
{
	return format_seconds((double)ns / NSEC_PER_SEC);
}

struct unit_text format_seconds(double seconds)
{
	if (seconds == 0)
		return (struct unit_text){ "0 s" };
	return format_with(durations, seconds * NSEC_PER_SEC, "");
}

struct unit_text format_rate(u64 bytes_per_s)
{
	return format_with(decimal_sizes, (double)bytes_per_s, "/s");
}

struct unit_text format_power(u64 microwatts)
{
	return format_with(powers, (double)microwatts, "");
}

struct unit_text format_energy(double joules)
{
	return format_with(energies, joules, "");
}

struct unit_text format_percent(double percent)
{
	struct unit_text out;

	snprintf(out.text, sizeof(out.text), "%.1f%%", percent);
	return out;
}

struct unit_text format_count(u64 count)
{
	char digits[24];
	int length = snprintf(digits, sizeof(digits), "%llu", count);
	struct unit_text out = {};
	char *next = out.text;

	for (int i = 0; i < length; i++) {
		if (i && (length - i) % 3 == 0)
			*next++ = ',';
		*next++ = digits[i];
	}
	return out;
}
