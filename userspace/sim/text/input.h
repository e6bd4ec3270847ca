/* SPDX-License-Identifier: GPL-2.0-only */
/* The bytes of a file or a pipe, decompressed if need be, read once from start to end. */
#ifndef SIM_INPUT_H
#define SIM_INPUT_H

#include <portable.h>

#define INPUT_MAX_PEEK (128 * 1024L)

struct input;

/* "-" is standard input. Every failure here is reported on stderr. */
struct input *input_open(const char *path);
/* Takes over @fd. */
struct input *input_open_fd(const char *name, int fd);
/* @data must outlive the input. */
struct input *input_open_memory(const char *name, const void *data, size_t bytes);
void input_close(struct input *input);

/* For messages: safe to print. */
const char *input_name(const struct input *input);
u64 input_offset(const struct input *input);

/*
 * Points @data at the next bytes, valid until the next peek. Returns how many
 * there are, which is less than @wanted only at the end, or -1.
 */
ssize_t input_peek(struct input *input, size_t wanted, const u8 **data);
void input_consume(struct input *input, size_t bytes);

#endif
