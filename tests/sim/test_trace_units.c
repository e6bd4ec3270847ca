// SPDX-License-Identifier: GPL-2.0-only
/* A trace's units: doubted when they are implausible, and the user's to set. */
#include "reading.h"

#define ROWS 40

/* How to write one workload: a printf format of time, offset, length and 1 for a read. */
struct writing {
	const char *row;
	double ticks_per_ms;
	unsigned int offset_scale, length_scale;
};

/* Requests of 4 to 32 KiB about 3 ms apart, of which every third follows on from the last. */
static void read_written(struct writing writing, const char *units, const char *format)
{
	struct trace_options options = { .format = format };
	u64 sector = 0, sectors = 0;
	char text[ROWS * 80];
	size_t bytes = 0;

	for (u64 i = 0; i < ROWS; i++) {
		sector = i % 3 == 2 ? sector + sectors : (i * 7919 % 1009 + 1) * 1000 * 8;
		sectors = 8 << i % 4;
		bytes += sprintf(text + bytes, writing.row,
				 (double)i * 3.125 * writing.ticks_per_ms,
				 sector * writing.offset_scale, sectors * writing.length_scale,
				 (int)(i % 2));
	}
	assert_true(!units || units_parse(&options.units, units));
	read_bytes(text, bytes, options);
}

static const struct writing true_disksim = { "%.3f 0 %llu %llu %d\n", 1, 1, 1 };

static void look_alikes_are_refused_with_the_flag_that_reads_them(void **state)
{
	static const struct {
		struct writing writing;
		const char *units;
	} cases[] = {
		{ { "%.0f 0 %llu %llu %d\n", 1e6, 1, 1 }, "time=ns" },
		{ { "%.6f 0 %llu %llu %d\n", 1e6, 1, 1 }, "time=ns" },
		{ { "%.3f 0 %llu %llu %d\n", 1, 512, 512 }, "offset=bytes,length=bytes" },
		{ { "%.3f 0 %llu %llu %d\n", 1, 1, 512 }, "length=bytes" },
		{ { "%.3f 0 %llu %llu %d\n", 1, 512, 1 }, "offset=bytes" },
	};
	struct reading truth;
	char text[64];

	read_written(true_disksim, NULL, NULL);
	assert_string_equal(got.message, "");
	truth = got;
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		read_written(cases[i].writing, NULL, NULL);
		assert_int_equal(got.status, -1);
		snprintf(text, sizeof(text), "say --units %s", cases[i].units);
		assert_contains(got.message, text);
		read_written(cases[i].writing, cases[i].units, NULL);
		assert_contains(got.message, "say --units op=read1 or op=read0");
		snprintf(text, sizeof(text), "%s,op=read1", cases[i].units);
		read_written(cases[i].writing, text, NULL);
		expect_requests(truth.requests);
	}
}

static void a_lesser_doubt_is_named_and_the_trace_is_read(void **state)
{
	static const struct {
		struct writing writing;
		const char *format, *doubt;
	} cases[] = {
		{ { "%.0f 0 %llu %llu %d\n", 1e3, 1, 1 }, NULL, "time=us" },
		{ { "%.6f 0 %llu %llu %d\n", 1e-3, 1, 1 }, NULL, "may be seconds" },
		{ { "%.0f 0 %llu %llu %d\n", 1e6, 1, 1 }, "disksim", "may be nanoseconds" },
		{ { "%.0f W %llu %llu\n", 1e3, 1, 512 }, NULL, "lengths may be bytes" },
		{ { "0,%2$llu,%3$llu,w,%1$.6f\n", 1e-3, 1, 1 }, NULL, "lengths may be sectors" },
		{ { "0,%2$llu,%3$llu,w,%1$.0f\n", 1e3, 1, 512 }, NULL, "name a finer unit" },
		{ { "0,W,%2$llu,%3$llu,1577836800%1$03.0f\n", 1, 512, 512 }, NULL, "time=ms" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		read_written(cases[i].writing, NULL, cases[i].format);
		assert_int_equal(got.status, 0);
		assert_contains(got.message, cases[i].doubt);
		assert_contains(got.notes.doubts[0], cases[i].doubt);
	}
}

static void blkparse_in_bytes_is_told_from_a_stream_of_large_requests(void **state)
{
	struct writing writing = { "8,0 0 1 %.6f 1 Q W %llu + %llu [a]\n", 1e-3, 1, 512 };

	read_written(writing, NULL, NULL);
	assert_int_equal(got.status, -1);
	assert_contains(got.message, "say --units length=bytes");
	read_written(writing, "length=bytes", NULL);
	assert_contains(got.requests, "0 W 8000 8;3125 W 6856000 16;");
	read_text("8,0 0 1 0.0 1 Q W 8 + 8192 [dd]\n8,0 0 2 0.5 1 Q W 8200 + 8192 [dd]\n");
	expect_requests("0 W 8 8192;500000 W 8200 8192;");
}

static void five_numbers_are_not_always_disksim(void **state)
{
	read_written((struct writing){ "%.0f,%llu,%llu,%d,12\n", 1, 1, 1 }, NULL, NULL);
	assert_string_equal(got.notes.format, "tencent");
	read_written((struct writing){ "%.3f,%llu,%llu,%d,12\n", 1, 1, 1 }, NULL, NULL);
	assert_int_equal(got.status, -1);
	assert_contains(got.message, "describe it with --columns");
	read_text("0 3 2048 1 1\n2 3 4096 1 0\n");
	expect_requests("0 R 2048 1;2000 W 4096 1;");
}

static void a_user_describes_columns_by_place_or_by_heading(void **state)
{
	static const char *const cases[][2] = {
		{ "op=read0,text,length=bytes,offset=1k,time=ms,...",
		  "0 a 4096 1024 0 x\n1 b c 8192 2048 1.5 y z\n1 d 512 2056 4\n" },
		{ "time=ns@when,op@what,offset=sectors@where,length=sectors@count",
		  ("count,who,where,what,when (us)\n"
		   "8,a,2048,R,0\n16,b,4096,W,1500\n1,c,4112,W,4000\n") },
	};
	static const char *const wrong[][2] = {
		{ "time,offset=bytes,length=bytes,op", "'' is not a unit of time" },
		{ "offset=bytes,offset=bytes", "two columns hold the offset" },
		{ "offset=bytes@a,length=bytes,op", "either each column has a heading" },
		{ "...,op", "'...' comes last" },
		{ "colour", "'colour' is not a column" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_true(trace_columns_valid(cases[i][0]));
		read_bytes(cases[i][1], strlen(cases[i][1]),
			   (struct trace_options){ .columns = cases[i][0] });
		expect_requests(SAMPLE_REQUESTS);
	}
	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++) {
		bool valid;

		capture();
		valid = trace_columns_valid(wrong[i][0]);
		assert_contains(captured(), wrong[i][1]);
		assert_false(valid);
	}
}

int test_trace_units(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(look_alikes_are_refused_with_the_flag_that_reads_them),
		cmocka_unit_test(a_lesser_doubt_is_named_and_the_trace_is_read),
		cmocka_unit_test(blkparse_in_bytes_is_told_from_a_stream_of_large_requests),
		cmocka_unit_test(five_numbers_are_not_always_disksim),
		cmocka_unit_test(a_user_describes_columns_by_place_or_by_heading),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
