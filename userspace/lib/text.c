// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <stdarg.h>
#include "memory.h"
#include "text.h"

bool print_sized(char *buffer, size_t size, const char *format, ...)
{
	va_list arguments;
	int length;

	va_start(arguments, format);
	length = vsnprintf(buffer, size, format, arguments);
	va_end(arguments);
	return length >= 0 && length < size;
}

bool append_sized(char *buffer, size_t size, const char *format, ...)
{
	size_t used = strlen(buffer);
	va_list arguments;
	int length;

	va_start(arguments, format);
	length = vsnprintf(buffer + used, size - used, format, arguments);
	va_end(arguments);
	return length >= 0 && length < size - used;
}

bool starts_with(const char *text, const char *prefix)
{
	return !strncmp(text, prefix, strlen(prefix));
}

char *trim(char *text)
{
	size_t length = strlen(text), blanks = 0;

	while (length && isspace((unsigned char)text[length - 1]))
		text[--length] = '\0';
	while (isspace((unsigned char)text[blanks]))
		blanks++;
	return memmove(text, text + blanks, length - blanks + 1);
}

bool read_line(char *line, size_t size, const char *path_format, ...)
{
	char path[PATH_MAX];
	va_list arguments;
	FILE *file;

	va_start(arguments, path_format);
	vsnprintf(path, sizeof(path), path_format, arguments);
	va_end(arguments);
	line[0] = '\0';
	file = fopen(path, "re");
	if (!file)
		return false;
	if (!fgets(line, size, file))
		line[0] = '\0';
	fclose(file);
	return *trim(line);
}

void *make_room(void *array, size_t count, size_t element_bytes)
{
	if (count && !is_power_of_2(count))
		return array;
	return must_have(reallocarray(array, count ? 2 * count : 1, element_bytes));
}
