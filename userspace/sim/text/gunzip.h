/* SPDX-License-Identifier: GPL-2.0-only */
/* Unpacks gzip with zlib. libarchive ignores its checksums, and would pass damage on as data. */
#ifndef SIM_GUNZIP_H
#define SIM_GUNZIP_H

#include <archive.h>
#include <portable.h>

#define GZIP_MAGIC_BYTES 3

struct gunzip;

bool is_gzip(const u8 *data, size_t bytes);
/* The stream is @first, which was already read from @source, and then the rest of that. */
struct gunzip *gunzip_open(struct archive *source, const u8 *first, size_t bytes);
void gunzip_close(struct gunzip *gunzip);
/* Like archive_read_data(), and leaves its errors in @source too. */
ssize_t gunzip_read(struct gunzip *gunzip, u8 *buffer, size_t bytes);

#endif
