// SPDX-License-Identifier: GPL-2.0-only
/* The kernel helpers that the portable cores use and libc lacks. */
#include <math.h>
#include <portable.h>
#ifdef HAVE_ISAL
#include <isa-l/crc.h>
#endif

/* Adds to a number below @divisor, which stays below it. Returns the carry. */
static bool add_modulo(u64 *sum, u64 term, u64 divisor)
{
	bool carry = *sum >= divisor - term;

	*sum += carry ? term - divisor : term;
	return carry;
}

/* 32-bit processors have no 128-bit type, so a large product is built and divided bit by bit. */
u64 mul_u64_u64_div_u64(u64 a, u64 b, u64 divisor)
{
	u64 product, quotient = 0, remainder = 0;

	if (!__builtin_mul_overflow(a, b, &product))
		return product / divisor;
	for (int bit = ilog2(b); bit >= 0; bit--) {
		quotient = 2 * quotient + add_modulo(&remainder, remainder, divisor);
		if (b & BIT_ULL(bit))
			quotient += a / divisor + add_modulo(&remainder, a % divisor, divisor);
	}
	return quotient;
}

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

#ifdef HAVE_ISAL
u32 crc32c(u32 crc, const void *data, unsigned int bytes)
{
	return crc32_iscsi((unsigned char *)data, (int)bytes, crc);
}
#else
/* Debian 13 has no ISA-L for 32-bit processors. */
#define CRC32C_POLYNOMIAL 0x82f63b78

static u32 crc_of_byte[256];

static void __attribute__((constructor)) fill_crc_table(void)
{
	for (u32 byte = 0; byte < ARRAY_SIZE(crc_of_byte); byte++) {
		u32 crc = byte;

		for (int bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (crc & 1 ? CRC32C_POLYNOMIAL : 0);
		crc_of_byte[byte] = crc;
	}
}

u32 crc32c(u32 crc, const void *data, unsigned int bytes)
{
	for (const u8 *byte = data; bytes--; byte++)
		crc = crc >> 8 ^ crc_of_byte[(u8)crc ^ *byte];
	return crc;
}
#endif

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
