// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <errno.h>
#include <strings.h>
#include "fields.h"
#include "sim/text/lines.h"

static bool is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static bool separates(char c, char separator)
{
	return c == separator || (separator == ' ' && c == '\t');
}

/* No separator, quote or blank. */
static bool is_plain(char c)
{
	return c > ',' && c < '|' && c != ';';
}

/* Ends the field that starts at *@line, and moves that on; to NULL after the last. */
static char *cut_field(char **line, char separator)
{
	char *start = *line, *end, *quote = NULL;

	while (*start == ' ' || (*start == '\t' && separator != '\t'))
		start++;
	for (end = start; is_plain(*end);)
		end++;
	/* Nearly every field is just that, and needs no trimming. */
	if (!*end || *end == separator) {
		*line = *end ? end + 1 : NULL;
		*end = '\0';
		return start;
	}
	if (*start == '"')
		quote = strchr(start + 1, '"');
	end = quote ? quote + 1 : start;
	while (*end && !separates(*end, separator))
		end++;
	*line = *end ? end + 1 : NULL;
	start = trim_span(start, end);
	return quote && !quote[1] ? trim_span(start + 1, quote) : start;
}

void fields_split(struct fields *fields, char *line, char separator)
{
	fields->count = 0;
	fields_forget_faults(fields);
	for (unsigned int i = 0; i <= MAX_FIELDS; i++)
		fields->text[i] = "";
	for (unsigned int i = 0; line && i < MAX_FIELDS; i++) {
		fields->text[i] = cut_field(&line, separator);
		if (*fields->text[i])
			fields->count = i + 1;
	}
}

u64 field_fail(struct fields *fields, unsigned int i, const char *expected)
{
	fields->faults++;
	if (!fields->expected) {
		fields->expected = expected;
		fields->failed = i;
	}
	return 0;
}

u64 field_hex(struct fields *fields, unsigned int i, const char *expected)
{
	char *end;
	u64 value;

	errno = 0;
	value = strtoull(fields->text[i], &end, 16);
	if (!isxdigit((unsigned char)*fields->text[i]) || *end || errno)
		return field_fail(fields, i, expected);
	return value;
}

/* Whether "1.25E+02" has kept every digit. A spreadsheet keeps six unless it is told otherwise. */
static bool is_exact_power(const char *text)
{
	size_t decimals = strspn(text + 2, "0123456789");
	const char *exponent = text + 2 + decimals;

	return (*exponent == 'e' || *exponent == 'E') && strtol(exponent + 1, NULL, 10) == decimals;
}

u64 field_integer(struct fields *fields, unsigned int i, const char *expected)
{
	const char *text = fields->text[i] + (*fields->text[i] == '+');
	u64 value = 0;

	if (!is_digit(*text))
		return field_fail(fields, i, expected);
	if (text[1] == 'x' || text[1] == 'X')
		return field_hex(fields, i, expected);
	if (text[1] == '.' && is_exact_power(text))
		return field_time_ns(fields, i, 0, expected);
	for (; is_digit(*text); text++)
		if (__builtin_mul_overflow(value, 10, &value) ||
		    __builtin_add_overflow(value, *text - '0', &value))
			return field_fail(fields, i, expected);
	/* Spreadsheets add ".0" and ".00". Three zeros could be a thousand. */
	if (*text && strcmp(text, ".0") != 0 && strcmp(text, ".00") != 0)
		return field_fail(fields, i, expected);
	return value;
}

u64 field_offset(struct fields *fields, unsigned int i, u32 unit_bytes)
{
	return units_to_bytes(field_integer(fields, i, "an offset, as a whole number"), unit_bytes);
}

u64 field_length(struct fields *fields, unsigned int i, u32 unit_bytes)
{
	return units_to_bytes(field_integer(fields, i, "a length, as a whole number"), unit_bytes);
}

/* Reads what may follow a number's digits, such as "E-05". Returns false if it is not that. */
static bool add_exponent(const char *text, int *exponent)
{
	char *end;
	long value;

	if (!*text)
		return true;
	if (*text != 'e' && *text != 'E')
		return false;
	value = strtol(text + 1, &end, 10);
	if (end == text + 1 || *end || value < -30 || value > 30)
		return false;
	*exponent += (int)value;
	return true;
}

u64 field_time_ns(struct fields *fields, unsigned int i, int exponent, const char *expected)
{
	const char *text = fields->text[i] + (*fields->text[i] == '+');
	bool in_fraction = false, any_digit = false;
	u64 value = 0;

	for (;; text++) {
		if (!in_fraction && (*text == '.' || *text == ',')) {
			in_fraction = true;
			continue;
		}
		if (!is_digit(*text))
			break;
		any_digit = true;
		if (value < U64_MAX / 10) {
			value = value * 10 + (*text - '0');
			exponent -= in_fraction;
		} else {
			exponent += !in_fraction;
		}
	}
	if (!any_digit || !add_exponent(text, &exponent))
		return field_fail(fields, i, expected);
	for (; exponent < 0; exponent++)
		value /= 10;
	for (; exponent > 0; exponent--)
		if (__builtin_mul_overflow(value, 10, &value))
			return field_fail(fields, i, TIME_IN_RANGE);
	return value;
}

bool field_is(const struct fields *fields, unsigned int i, const char *word)
{
	/* The bit tells an ASCII letter's case. Most words differ at once, with no call. */
	return !((*fields->text[i] ^ *word) & ~0x20) && !strcasecmp(fields->text[i], word);
}

void field_last(struct fields *fields, unsigned int count)
{
	if (fields->count > count)
		field_fail(fields, count, "the end of the line");
}
