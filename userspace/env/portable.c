// SPDX-License-Identifier: GPL-2.0-only
/* The kernel helpers that the portable cores use and libc lacks. */
#include <isa-l/crc.h>
#include <math.h>
#include <portable.h>

u32 int_sqrt64(u64 n)
{
	u64 root = min_t(u64, (u64)sqrt((double)n), U32_MAX);

	/* A double rounds the larger numbers, either way. */
	while (root * root > n)
		root--;
	while (root < U32_MAX && (root + 1) * (root + 1) <= n)
		root++;
	return root;
}

u32 crc32c(u32 crc, const void *data, unsigned int bytes)
{
	return crc32_iscsi((unsigned char *)data, (int)bytes, crc);
}

void *memchr_inv(const void *data, int value, size_t bytes)
{
	const u8 *byte = data;

	if (!bytes || (*byte == (u8)value && !memcmp(byte, byte + 1, bytes - 1)))
		return NULL;
	while (*byte == (u8)value)
		byte++;
	return (void *)byte;
}

int kstrtou64(const char *text, unsigned int base, u64 *result)
{
	const char *digits = text + (*text == '+');
	char *end;
	u64 value;

	if (*digits < '0' || *digits > '9')
		return -EINVAL;
	errno = 0;
	value = strtoull(digits, &end, (int)base);
	if (errno)
		return -ERANGE;
	if (end[*end == '\n'])
		return -EINVAL;
	*result = value;
	return 0;
}
