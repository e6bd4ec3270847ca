// SPDX-License-Identifier: GPL-2.0-only
#include <portable.h>
#include "printable.h"

/* The length of the printable character at @text, or 0. libc's answer depends on the locale. */
static size_t character_bytes(const u8 *text)
{
	static const u32 smallest[] = { 0, 0, 0xa0, 0x800, 0x10000 };
	size_t bytes = text[0] >= 0xf0 ? 4 : text[0] >= 0xe0 ? 3 : 2;
	u32 code = text[0] & (0x7f >> bytes);

	if (text[0] < 0xc0 || text[0] > 0xf4)
		return text[0] >= ' ' && text[0] <= '~';
	for (size_t i = 1; i < bytes; i++) {
		if ((text[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (text[i] & 0x3f);
	}
	if (code < smallest[bytes] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff) ||
	    code == 0xfffe || code == 0xffff)
		return 0;
	return bytes;
}

struct printable printable_within(const char *text, size_t room)
{
	struct printable out = {};
	size_t at = 0;

	while (text[at]) {
		size_t bytes = character_bytes((const u8 *)text + at);

		if (at + bytes + sizeof("...") >= min(room, sizeof(out.text))) {
			memset(out.text + at, '.', 3);
			break;
		}
		if (bytes)
			memcpy(out.text + at, text + at, bytes);
		else
			out.text[at] = '?';
		at += bytes ? bytes : 1;
	}
	return out;
}
