// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <iconv.h>
#include <stdarg.h>
#include "lib/memory.h"
#include "lines.h"

#define BUFFER_BYTES	(64 * 1024L)
#define MAX_CHARACTER	4

struct lines {
	struct input *input;
	bool decodes;
	iconv_t decoder;
	bool ended;
	u64 number;
	size_t start, end;
	char buffer[BUFFER_BYTES + 1];
};

/* By the byte-order mark, or else by where the zeros of the first, ASCII, character lie. */
static const char *wide_encoding(const u8 *head, ssize_t bytes)
{
	if (bytes < 4)
		return NULL;
	if (!head[0] && !head[1] && head[3])
		return "UTF-32BE";
	if (head[0] && !head[2] && !head[3])
		return "UTF-32LE";
	if (!memcmp(head, "\xff\xfe", 2) || (head[0] && !head[1]))
		return "UTF-16LE";
	if (!memcmp(head, "\xfe\xff", 2) || (!head[0] && head[1]))
		return "UTF-16BE";
	return NULL;
}

/* Moves what fits from the input to the buffer. */
static int append(struct lines *lines, const u8 *data, size_t bytes)
{
	size_t left = bytes, room = BUFFER_BYTES - lines->end;
	char *from = (char *)data, *to = lines->buffer + lines->end;

	if (!lines->decodes) {
		left -= min(bytes, room);
		to = mempcpy(to, from, bytes - left);
	} else if (iconv(lines->decoder, &from, &left, &to, &room) == (size_t)-1 && left == bytes) {
		warnx("%s: byte %llu is not valid in UTF-16 or UTF-32 text; is the file cut short, or not text?",
		      input_name(lines->input), input_offset(lines->input));
		return -1;
	}
	lines->end = to - lines->buffer;
	input_consume(lines->input, bytes - left);
	return 0;
}

static int refill(struct lines *lines)
{
	lines->end -= lines->start;
	memmove(lines->buffer, lines->buffer + lines->start, lines->end);
	lines->start = 0;
	while (!lines->ended && lines->end + MAX_CHARACTER <= BUFFER_BYTES) {
		const u8 *data;
		ssize_t bytes = input_peek(lines->input, MAX_CHARACTER, &data);

		if (bytes < 0 || (bytes && append(lines, data, bytes)))
			return -1;
		lines->ended = !bytes;
	}
	lines->buffer[lines->end] = '\0';
	return 0;
}

struct lines *lines_open(struct input *input)
{
	const char *encoding;
	struct lines *lines;
	const u8 *head;
	ssize_t bytes = input_peek(input, MAX_CHARACTER, &head);

	if (bytes < 0)
		return NULL;
	lines = must_alloc(1, sizeof(*lines));
	lines->input = input;
	encoding = wide_encoding(head, bytes);
	if (encoding) {
		lines->decoder = iconv_open("UTF-8", encoding);
		lines->decodes = (intptr_t)lines->decoder != -1;
		if (!lines->decodes) {
			warn("%s: cannot decode %s", input_name(input), encoding);
			goto close_lines;
		}
	}
	if (!refill(lines))
		return lines;
close_lines:
	lines_close(lines);
	return NULL;
}

void lines_close(struct lines *lines)
{
	if (lines && lines->decodes)
		iconv_close(lines->decoder);
	free(lines);
}

struct lines *lines_sample(struct lines *lines)
{
	struct lines *sample = must_alloc(1, sizeof(*sample));
	size_t end = lines->end;

	*sample = *lines;
	sample->decodes = false;
	sample->ended = true;
	while (!lines->ended && end && !strchr("\r\n", sample->buffer[end - 1]))
		end--;
	/* A line that is too long stays, to be reported. */
	if (lines->end - end <= MAX_LINE_BYTES)
		sample->end = end;
	sample->buffer[sample->end] = '\0';
	return sample;
}

/* 0x1a is the end-of-file mark of DOS. */
static bool is_space(char c)
{
	return c == ' ' || (c >= '\t' && c <= '\r') || c == 0x1a;
}

char *trim_span(char *start, char *end)
{
	for (;;) {
		if (start < end && is_space(*start))
			start++;
		else if (start < end && is_space(end[-1]))
			end--;
		else if (end - start >= 3 && !memcmp(start, "\xef\xbb\xbf", 3))
			start += 3;
		else if (end - start >= 2 && !memcmp(start, "\xc2\xa0", 2))
			start += 2;
		else if (end - start >= 2 && !memcmp(end - 2, "\xc2\xa0", 2))
			end -= 2;
		else
			break;
	}
	*end = '\0';
	return start;
}

int lines_next(struct lines *lines, char **line)
{
	char *start, *end;

	/* Room for the longest line and both bytes of its end. */
	if (!lines->ended && lines->end - lines->start < MAX_LINE_BYTES + 2 && refill(lines))
		return -1;
	if (lines->start >= lines->end)
		return 0;
	lines->number++;
	start = lines->buffer + lines->start;
	end = start + strcspn(start, "\r\n");
	if (end - start > MAX_LINE_BYTES)
		return lines_error(lines, "the line is longer than the limit of %d bytes",
				   MAX_LINE_BYTES);
	if (!*end && end < lines->buffer + lines->end)
		return lines_error(lines, "the line holds a zero byte; the file is damaged, or not text");
	lines->start = end - lines->buffer + 1 + (end[0] == '\r' && end[1] == '\n');
	*line = trim_span(start, end);
	return 1;
}

const char *lines_name(const struct lines *lines)
{
	return input_name(lines->input);
}

int lines_error(const struct lines *lines, const char *format, ...)
{
	char message[1024];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	warnx("%s:%llu: %s", input_name(lines->input), max(lines->number, 1), message);
	return -1;
}
