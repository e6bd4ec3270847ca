// SPDX-License-Identifier: GPL-2.0-only
/* Units, histograms, the heap and the count of hot ranges. */
#include <math.h>
#include "lib/units.h"
#include "sim/heap.h"
#include "sim/histogram.h"
#include "sim/trace/hot_ranges.h"
#include "support.h"

static void units_are_read_as_people_write_them(void **state)
{
	static const struct {
		int (*parse)(const char *text, u64 *value);
		const char *text;
		int err;
		u64 value;
	} cases[] = {
		{ parse_size, "4096", 0, 4096 },
		{ parse_size, "512m", 0, 512 << 20 },
		{ parse_size, " 1.5 GiB ", 0, 3 << 29 },
		{ parse_size, "2GB", 0, 2000000000 },
		{ parse_size, "1,5G", -EINVAL },
		{ parse_size, "-1", -EINVAL },
		{ parse_size, "", -EINVAL },
		{ parse_size, "99999P", -ERANGE },
		{ parse_duration, "0.8 ms", 0, 800000 },
		{ parse_duration, "0", 0, 0 },
		{ parse_duration, "5", -EINVAL },
		{ parse_rate, "180 MB/s", 0, 180000000 },
		{ parse_rate, "180 MB", -EINVAL },
		{ parse_power, "1.85W", 0, 1850000 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		u64 value = 0;

		assert_int_equal(cases[i].parse(cases[i].text, &value), cases[i].err);
		assert_int_equal(value, cases[i].value);
	}
}

static void units_are_printed_to_three_digits(void **state)
{
	assert_string_equal(format_size(1280 << 20).text, "1.25 GiB");
	assert_string_equal(format_size((1 << 20) - 1).text, "1 MiB");
	assert_string_equal(format_duration(6234000).text, "6.23 ms");
	assert_string_equal(format_count(1080793).text, "1,080,793");
	assert_string_equal(format_energy(7200).text, "7.2 kJ");
}

static void percentiles_are_within_their_bound(void **state)
{
	static struct histogram histogram;
	enum { COUNT = 2000 };

	assert_true(isnan(histogram_percentile_ns(&histogram, 50)));
	for (int i = 0; i < COUNT; i++)
		histogram_add(&histogram, (u64)pow(1.015, i));
	for (int percent = 0; percent < 100; percent++)
		assert_near(histogram_percentile_ns(&histogram, percent),
			    (u64)pow(1.015, percent * (COUNT / 100.0)), 0.004);
	assert_near(histogram_percentile_ns(&histogram, 100), (u64)pow(1.015, COUNT - 1), 0);
	assert_near(histogram_mean_ns(&histogram), pow(1.015, COUNT) / 0.015 / COUNT, 1e-6);
}

static void the_heap_sorts_and_keeps_ties_in_order(void **state)
{
	static u64 times[1000];
	struct heap heap = {};
	u64 *last = NULL;

	for (size_t i = 0; i < ARRAY_SIZE(times); i++) {
		times[i] = i * 7919 % 101;
		heap_push(&heap, times[i], &times[i]);
	}
	for (size_t i = 0; i < ARRAY_SIZE(times); i++) {
		u64 *next = heap_pop(&heap);

		assert_true(!last || *next > *last || (*next == *last && next > last));
		last = next;
	}
	heap_free(&heap);
}

static void hot_ranges_lose_no_request_as_they_coarsen(void **state)
{
	struct hot_ranges ranges;
	u64 reads = 0;

	hot_ranges_init(&ranges);
	for (u64 i = 0; i < 100000; i++) {
		hot_ranges_add(&ranges,
			       &(struct sim_request){ .sector = i * 2048, .op = TIMING_READ });
		hot_ranges_add(&ranges,
			       &(struct sim_request){ .sector = 81921, .op = TIMING_WRITE });
	}
	hot_ranges_sort(&ranges);
	for (size_t i = 0; i < ranges.count; i++)
		reads += ranges.slots[i].reads;
	assert_int_equal(reads, 100000);
	assert_int_equal(ranges.range_sectors, 8192);
	assert_int_equal(ranges.slots[0].sector, 81920);
	assert_int_equal(ranges.slots[0].writes, 100000);
	hot_ranges_free(&ranges);
}

int test_numbers(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(units_are_read_as_people_write_them),
		cmocka_unit_test(units_are_printed_to_three_digits),
		cmocka_unit_test(percentiles_are_within_their_bound),
		cmocka_unit_test(the_heap_sorts_and_keeps_ties_in_order),
		cmocka_unit_test(hot_ranges_lose_no_request_as_they_coarsen),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
