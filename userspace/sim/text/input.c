// SPDX-License-Identifier: GPL-2.0-only
#include <archive.h>
#include <err.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include "gunzip.h"
#include "input.h"
#include "lib/memory.h"
#include "lib/printable.h"

#define READ_BYTES (64 * 1024L)

struct input {
	struct printable name;
	struct archive *archive;
	struct gunzip *gunzip;		/* NULL unless the file is gzip */
	int fd;
	bool ended;
	u64 offset;
	size_t start, end;
	u8 buffer[INPUT_MAX_PEEK];
};

static struct input *new_input(const char *name)
{
	struct input *input = must_alloc(1, sizeof(*input));

	input->name = printable(name);
	input->fd = -1;
	input->archive = must_have(archive_read_new());
	archive_read_support_filter_bzip2(input->archive);
	archive_read_support_filter_xz(input->archive);
	archive_read_support_filter_zstd(input->archive);
	archive_read_support_format_raw(input->archive);
	archive_read_support_format_empty(input->archive);
	return input;
}

static void report_damage(const struct input *input)
{
	const char *cause = archive_error_string(input->archive);

	warnx("%s: cannot read past byte %llu: %s", input->name.text,
	      input->offset + input->end - input->start,
	      cause ? cause : "the compressed data is damaged or cut short");
}

static bool notice_gzip(struct input *input)
{
	const u8 *first;
	ssize_t bytes = input_peek(input, GZIP_MAGIC_BYTES, &first);

	if (bytes > 0 && is_gzip(first, bytes)) {
		input->gunzip = gunzip_open(input->archive, first, bytes);
		input->end = 0;
		input->ended = false;
	}
	return bytes >= 0;
}

static struct input *start_reading(struct input *input, int status)
{
	struct archive_entry *entry;

	if (status == ARCHIVE_OK)
		status = archive_read_next_header(input->archive, &entry);
	input->ended = status == ARCHIVE_EOF;
	if (status != ARCHIVE_OK && !input->ended)
		report_damage(input);
	else if (notice_gzip(input))
		return input;
	input_close(input);
	return NULL;
}

struct input *input_open_fd(const char *name, int fd)
{
	struct input *input = new_input(name);

	input->fd = fd;
	return start_reading(input, archive_read_open_fd(input->archive, fd, READ_BYTES));
}

struct input *input_open(const char *path)
{
	bool is_stdin = !strcmp(path, "-");
	const char *name = is_stdin ? "standard input" : path;
	int fd = is_stdin ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
	struct stat status;

	if (fd >= 0 && !fstat(fd, &status)) {
		if (!S_ISDIR(status.st_mode))
			return input_open_fd(name, fd);
		errno = EISDIR;
	}
	warn("%s", printable(name).text);
	if (fd >= 0)
		close(fd);
	return NULL;
}

struct input *input_open_memory(const char *name, const void *data, size_t bytes)
{
	struct input *input = new_input(name);

	return start_reading(input, archive_read_open_memory(input->archive, data, bytes));
}

void input_close(struct input *input)
{
	if (!input)
		return;
	gunzip_close(input->gunzip);
	archive_read_free(input->archive);
	if (input->fd >= 0)
		close(input->fd);
	free(input);
}

const char *input_name(const struct input *input)
{
	return input->name.text;
}

u64 input_offset(const struct input *input)
{
	return input->offset;
}

static ssize_t read_more(struct input *input)
{
	size_t room = INPUT_MAX_PEEK - input->end;

	if (input->gunzip)
		return gunzip_read(input->gunzip, input->buffer + input->end, room);
	return archive_read_data(input->archive, input->buffer + input->end, room);
}

ssize_t input_peek(struct input *input, size_t wanted, const u8 **data)
{
	assert(wanted <= INPUT_MAX_PEEK);
	while (input->end - input->start < wanted && !input->ended) {
		ssize_t bytes;

		input->end -= input->start;
		memmove(input->buffer, input->buffer + input->start, input->end);
		input->start = 0;
		bytes = read_more(input);
		if (bytes < 0) {
			report_damage(input);
			return -1;
		}
		input->ended = !bytes;
		input->end += bytes;
	}
	*data = input->buffer + input->start;
	return (ssize_t)(input->end - input->start);
}

void input_consume(struct input *input, size_t bytes)
{
	input->start += bytes;
	input->offset += bytes;
}
