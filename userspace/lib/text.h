/* SPDX-License-Identifier: GPL-2.0-only */
/* Strings, and the small files that hold one. */
#ifndef LIB_TEXT_H
#define LIB_TEXT_H

#include <portable.h>

/* Returned by value, like struct unit_text. */
struct path {
	char text[PATH_MAX];
};

/* Each returns false if the result was cut short. */
bool __printf(3, 4) print_sized(char *buffer, size_t size, const char *format, ...);
bool __printf(3, 4) append_sized(char *buffer, size_t size, const char *format, ...);
#define print_to(array, ...)	print_sized(array, sizeof(array), __VA_ARGS__)
#define append_to(array, ...)	append_sized(array, sizeof(array), __VA_ARGS__)

bool starts_with(const char *text, const char *prefix);
/* Cuts white space off both ends, in place. */
char *trim(char *text);
/* The first line of the file whose path is formatted, trimmed. False if there is none. */
bool __printf(3, 4) read_line(char *line, size_t size, const char *path_format, ...);

/* Grows an array to hold element number @count. Exits if memory runs out. */
void *make_room(void *array, size_t count, size_t element_bytes);

#endif
