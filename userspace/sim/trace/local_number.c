// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include "local_number.h"

#define DIGITS "0123456789"

/* Where the fraction begins, or the end. */
static const char *find_decimal_mark(const char *text, bool whole, char known)
{
	const char *end = text + strlen(text), *last = strrchr(text, '.');

	last = strrchr(last ?: text, ',') ?: last;
	if (!last || strchr(text, *last) != last)
		return end;
	/* Only a lone mark, after one to three digits and before three, could be either. */
	if (strspn(last + 1, DIGITS) != 3 || text + strspn(text, DIGITS) != last ||
	    last - text > 3 || *text == '0')
		return last;
	return whole || (known && known != *last) ? end : last;
}

/* The bytes above ASCII are no-break spaces and curly apostrophes. */
static bool is_group_mark(char c)
{
	return c == '.' || c == ',' || c == ' ' || c == '\'' || c & 0x80;
}

const char *local_number(const char *text, bool whole, char *decimal_mark,
			 char plain[LOCAL_NUMBER_BYTES])
{
	const char *from = text, *fraction = find_decimal_mark(text, whole, *decimal_mark);
	char *to = plain, mark = *fraction;

	if (strlen(text) >= LOCAL_NUMBER_BYTES || !isdigit((unsigned char)*text))
		return text;
	while (from < fraction) {
		size_t digits = strspn(from, DIGITS);

		/* India's groups have two digits, but for the last. */
		if (from != text && digits != 3 && (digits != 2 || from + digits == fraction))
			return text;
		to = mempcpy(to, from, digits);
		from += digits;
		if (from == fraction)
			break;
		if (*from == '.' || *from == ',')
			mark = *from == '.' ? ',' : '.';
		if (!is_group_mark(*from))
			return text;
		while (from + 1 < fraction && is_group_mark(*from))
			from++;
	}
	memcpy(to, fraction, strlen(fraction) + 1);
	/* A lone mark before three digits was only taken for a decimal one. */
	if (!*decimal_mark && (to - plain != fraction - text || strlen(fraction) != 4))
		*decimal_mark = mark;
	return plain;
}
