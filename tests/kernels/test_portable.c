// SPDX-License-Identifier: GPL-2.0-only
/* The helpers that user space has its own code for, where a processor or a library lacks them. */
#include <portable.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

static void products_may_exceed_64_bits(void **state)
{
	assert_true(mul_u64_u64_div_u64(7, 9, 4) == 15);
	assert_true(mul_u64_u64_div_u64(U64_MAX, U64_MAX, U64_MAX) == U64_MAX);
	assert_true(mul_u64_u64_div_u64(U64_MAX - 1, U64_MAX - 1, U64_MAX) == U64_MAX - 2);
	assert_true(mul_u64_u64_div_u64(BIT_ULL(63), 6, 7) == 7905747460161236406ULL);
	assert_true(mul_u64_u64_div_u64(1000000000000000003ULL, 1000000007, 999999937) ==
		    1000000070000004413ULL);
}

/* The check value of CRC-32C, and the first example of RFC 3720, B.4. */
static void crc32c_is_the_standard_one(void **state)
{
	static const u8 zeroes[32];

	assert_true(~crc32c(U32_MAX, "123456789", 9) == 0xe3069283);
	assert_true(~crc32c(crc32c(U32_MAX, "1234", 4), "56789", 5) == 0xe3069283);
	assert_true(~crc32c(U32_MAX, zeroes, sizeof(zeroes)) == 0x8a9136aa);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(products_may_exceed_64_bits),
		cmocka_unit_test(crc32c_is_the_standard_one),
	};

	return cmocka_run_group_tests_name("portable", tests, NULL, NULL);
}
