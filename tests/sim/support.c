// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include "support.h"

enum way {
	CLEAN, CRLF, CR, BOM, UTF16_LE, UTF16_BE_NO_BOM, UPPER_CASE, BLANK_LINES, PADDED, TITLE,
	NO_LAST_NEWLINE, WAYS
};

static FILE *real_stderr;
static char message[4096];

void capture(void)
{
	real_stderr = stderr;
	memset(message, 0, sizeof(message));
	stderr = fmemopen(message, sizeof(message) - 1, "w");
}

const char *captured(void)
{
	fclose(stderr);
	stderr = real_stderr;
	return message;
}

static void put(struct text_file *file, const char *text)
{
	file->bytes = stpcpy(file->data + file->bytes, text) - file->data;
}

bool resave(const char *text, unsigned int way, struct text_file *file)
{
	static const char *const openings[WAYS] = {
		[BOM] = "\xef\xbb\xbf", [UTF16_LE] = "\xff\xfe", [BLANK_LINES] = "\n\n",
		[TITLE] = "Exported from the lab\n",
	};
	static const char *const line_ends[WAYS] = {
		[CRLF] = "\r\n", [CR] = "\r", [BLANK_LINES] = "\n\t\n", [PADDED] = " \v\n  ",
	};

	if (way >= WAYS)
		return false;
	file->bytes = 0;
	put(file, openings[way] ?: "");
	for (; *text; text++) {
		if (*text == '\n' && line_ends[way]) {
			put(file, line_ends[way]);
			continue;
		}
		if (way == UTF16_BE_NO_BOM)
			file->data[file->bytes++] = 0;
		file->data[file->bytes++] = way == UPPER_CASE ? toupper(*text) : *text;
		if (way == UTF16_LE)
			file->data[file->bytes++] = 0;
	}
	file->bytes -= way == NO_LAST_NEWLINE;
	return true;
}

int main(void)
{
	return test_numbers() + test_traces() + test_trace_units() + test_models() +
	       test_runs() != 0;
}
