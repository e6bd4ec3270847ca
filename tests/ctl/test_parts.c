// SPDX-License-Identifier: GPL-2.0-only
/* The parts of hybridctl that need no device: settings, drains and compare's readers. */
#include <linux/blktrace_api.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <unistd.h>
#include "hybridctl/commands/compare/compare.h"
#include "hybridctl/commands/status/figures.h"
#include "hybridctl/pair/drain.h"
#include "hybridctl/pair/settings.h"
#include "lib/program.h"
#include "lib/terminal.h"
#include "lib/text.h"
#include <cmocka.h>

static void settings_take_units(void **state)
{
	static const struct {
		const char *key, *value, *expected;
	} cases[] = {
		{ "ram_mib", "64", "64" },
		{ "ram_mib", "1G", "1024" },
		{ "ram_mib", "1.5 GiB", "1536" },
		{ "size_threshold_kib", "1M", "1024" },
		{ "size_threshold_kib", "auto", "auto" },
		{ "flash_endurance_gib", "150TB", "139698" },
		{ "flash_life_days", "2y", "730" },
		{ "max_dirty_age_s", "2min", "120" },
		{ "max_dirty_age_s", "auto", "auto" },
		{ "high_watermark", "80%", "80" },
		{ "ram_mib", "8.5" },
		{ "ram_mib", "4K" },
		{ "ram_mib", "" },
		{ "ram_mib", "-8" },
		{ "seek_threshold_kib", "100B" },
		{ "ram_mib", "80%" },
		{ "routing", "0" },
	};
	struct settings_text refusal;
	struct settings settings = {};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_int_equal(settings_assign(&settings, cases[i].key, cases[i].value, &refusal),
				 !!cases[i].expected);
		if (cases[i].expected)
			assert_string_equal(setting_value(hyb_tunable_find(cases[i].key),
							  &settings.tunables).text,
					    cases[i].expected);
	}
}

static void a_drain_is_blocked_only_without_progress(void **state)
{
	struct hyb_stats stats = { .dirty_bytes = 8192, .refused_bytes = 4096 };
	struct drain_watch watch = { "test" };
	u64 wait_ns = 6ULL * NSEC_PER_SEC;

	for (int i = 0; i < 10; i++) {
		stats.writeback_bytes += 512;
		assert_int_equal(drain_observe(&watch, HYB_STATE_OK, &stats, wait_ns), DRAIN_GOING);
	}
	assert_int_equal(drain_observe(&watch, HYB_STATE_OK, &stats, wait_ns), DRAIN_GOING);
	assert_int_equal(drain_observe(&watch, HYB_STATE_OK, &stats, wait_ns), DRAIN_BLOCKED);
	stats.dirty_bytes = 0;
	assert_int_equal(drain_observe(&watch, HYB_STATE_OK, &stats, wait_ns), DRAIN_DONE);
}

static void fio_results_cover_both_directions(void **state)
{
	struct measurement found = {};

	assert_false(fio_parse_output("fio: no such file", &found));
	assert_true(fio_parse_output("note: x\n{\"jobs\": [{\n"
		"\"read\": {\"iops\": 10.5, \"clat_ns\": {\"bins\": {\"900\": 1, \"100\": 60}}},\n"
		"\"write\": {\"iops\": 2, \"clat_ns\": {\"bins\": {\"500\": 39}}}}]}", &found));
	assert_true(found.iops == 12.5);
	assert_int_equal(latency_quantile(&found, 0.5), 100);
	assert_int_equal(latency_quantile(&found, 0.98), 500);
	assert_int_equal(latency_quantile(&found, 1), 900);
	free(found.bins);
}

static void the_head_follows_issues_in_order_of_time(void **state)
{
	static const struct blk_io_trace events[] = {
		{ .time = 110, .sector = 999, .bytes = 4096, .action = BLK_TA_QUEUE },
		{ .time = 140, .sector = 500, .bytes = 4096, .action = BLK_TA_ISSUE },
		{ .time = 120, .sector = 0, .bytes = 4096, .action = BLK_TA_ISSUE },
		{ .time = 130, .sector = 8, .bytes = 4096, .action = BLK_TA_ISSUE },
		{ .time = 150, .sector = 0, .bytes = 0, .action = BLK_TA_ISSUE },
		{ .time = 90, .sector = 7, .bytes = 512, .action = BLK_TA_ISSUE },
	};
	struct measurement found = {};
	FILE *file = tmpfile();

	for (size_t i = 0; i < ARRAY_SIZE(events); i++) {
		struct blk_io_trace event = events[i];

		event.magic = BLK_IO_TRACE_MAGIC | BLK_IO_TRACE_VERSION;
		event.pdu_len = i;
		fwrite(&event, sizeof(event), 1, file);
		fwrite("payload", 1, i, file);
	}
	rewind(file);
	head_trace_parse(file, 100, &found);
	assert_int_equal(found.move_count, 3);
	assert_int_equal(found.moves[2].sector, 500);
	assert_int_equal(count_seeks(&found).count, 1);
	assert_int_equal(count_seeks(&found).sectors, 484);
	free(found.moves);
	fclose(file);
}

static void names_stay_text_in_the_report(void **state)
{
	struct comparison comparison = { "/srv/<script>&\"", { "<img>" } };
	char *page;
	size_t bytes;
	FILE *html = open_memstream(&page, &bytes);

	hyb_settings_default(&comparison.settings);
	write_report(html, &comparison);
	fclose(html);
	assert_non_null(strstr(page, "<dd>/srv/&#60;script&#62;&#38;&#34;</dd>"));
	assert_non_null(strstr(page, "<dd>&#60;img&#62;</dd>"));
	free(page);
}

static void life_is_stated_only_as_far_as_it_is_known(void **state)
{
	static const struct {
		u32 endurance_gib;
		u64 age_s, written_gib, days_left;
		const char *expected;
	} cases[] = {
		{ 0, 900000, 1, 0, "-" },
		{ 100, 86399, 1, 99, "-" },
		{ 100, 86400, 1, 99, "99 days" },
		{ 100, 86400, 0, 9000000, ">10 years" },
		{ 100, 86400, 99, 0, "<1 day" },
		{ 100, 60, 100, 0, "spent" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct running hybrid = {
			.settings.flash_endurance_gib = cases[i].endurance_gib,
			.stats.flash_age_seconds = cases[i].age_s,
			.stats.flash_lifetime_bytes = cases[i].written_gib << 30,
			.stats.flash_days_left = cases[i].days_left,
		};

		assert_string_equal(format_life(&hybrid).text, cases[i].expected);
	}
}

/* It comes last, since an interruption is never forgotten. */
static void an_earlier_interruption_ends_a_program(void **state)
{
	catch_interruptions();
	raise(SIGTERM);
	assert_false(program_run((const char *[]){ "sleep", "30", NULL }));
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		cmocka_unit_test(settings_take_units),
		cmocka_unit_test(a_drain_is_blocked_only_without_progress),
		cmocka_unit_test(fio_results_cover_both_directions),
		cmocka_unit_test(the_head_follows_issues_in_order_of_time),
		cmocka_unit_test(names_stay_text_in_the_report),
		cmocka_unit_test(life_is_stated_only_as_far_as_it_is_known),
		cmocka_unit_test(an_earlier_interruption_ends_a_program),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
