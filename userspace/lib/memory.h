/* SPDX-License-Identifier: GPL-2.0-only */
/* Allocations that end the program, with a message, when memory runs out. */
#ifndef LIB_MEMORY_H
#define LIB_MEMORY_H

#include <err.h>
#include <portable.h>
#include <stdarg.h>
#include "exit_code.h"

static inline void *must_have(void *memory)
{
	if (!memory)
		errx(EXIT_FAILED, "out of memory");
	return memory;
}

/* Zeroed. */
static inline void *must_alloc(size_t count, size_t size)
{
	return must_have(env_alloc(count, size));
}

/* The caller frees the text. */
static inline __printf(1, 2) char *must_format(const char *format, ...)
{
	va_list arguments;
	char *text;
	int length;

	va_start(arguments, format);
	length = vasprintf(&text, format, arguments);
	va_end(arguments);
	return must_have(length < 0 ? NULL : text);
}

#endif
