// SPDX-License-Identifier: GPL-2.0-only
#include <zlib.h>
#include "gunzip.h"
#include "input.h"
#include "lib/memory.h"

/* zlib's way to ask for the gzip wrapper. */
#define GZIP_WINDOW_BITS (MAX_WBITS + 16)

struct gunzip {
	struct archive *source;
	z_stream stream;
	bool between_members;
	u8 packed[INPUT_MAX_PEEK];
};

bool is_gzip(const u8 *data, size_t bytes)
{
	return bytes >= GZIP_MAGIC_BYTES && !memcmp(data, "\037\213\010", GZIP_MAGIC_BYTES);
}

struct gunzip *gunzip_open(struct archive *source, const u8 *first, size_t bytes)
{
	struct gunzip *gunzip = must_alloc(1, sizeof(*gunzip));

	gunzip->source = source;
	gunzip->stream.next_in = memcpy(gunzip->packed, first, bytes);
	gunzip->stream.avail_in = bytes;
	return must_have(inflateInit2(&gunzip->stream, GZIP_WINDOW_BITS) == Z_OK ? gunzip : NULL);
}

void gunzip_close(struct gunzip *gunzip)
{
	if (gunzip)
		inflateEnd(&gunzip->stream);
	free(gunzip);
}

static ssize_t fail(struct gunzip *gunzip, const char *cause)
{
	archive_set_error(gunzip->source, EILSEQ, "the gzip data is damaged (%s)", cause);
	return -1;
}

ssize_t gunzip_read(struct gunzip *gunzip, u8 *buffer, size_t bytes)
{
	z_stream *stream = &gunzip->stream;

	stream->next_out = buffer;
	stream->avail_out = bytes;
	while (stream->avail_out == bytes) {
		int status;

		if (!stream->avail_in) {
			ssize_t got = archive_read_data(gunzip->source, gunzip->packed,
							sizeof(gunzip->packed));

			if (got <= 0)
				return got || gunzip->between_members ? got :
									fail(gunzip, "cut short");
			stream->next_in = gunzip->packed;
			stream->avail_in = got;
		}
		/* Tapes and block devices pad a file with zeroes. */
		if (gunzip->between_members && !*stream->next_in) {
			stream->next_in++;
			stream->avail_in--;
			continue;
		}
		status = inflate(stream, Z_NO_FLUSH);
		if (status != Z_OK && status != Z_STREAM_END)
			return fail(gunzip, stream->msg ?: zError(status));
		gunzip->between_members = status == Z_STREAM_END;
		if (gunzip->between_members)
			inflateReset(stream);
	}
	return (ssize_t)(bytes - stream->avail_out);
}
