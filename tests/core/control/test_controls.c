// SPDX-License-Identifier: GPL-2.0-only
/* Tunables, pins and the wear budget. */
#include "../scene.h"

#define DAY (86400 * SECONDS)

static void each_tunable_reads_back_as_it_was_set(void **state)
{
	struct hyb_settings settings, copy;
	struct dice dice = { first_seed() };
	char text[HYB_VALUE_BYTES];

	hyb_settings_default(&settings);
	assert_null(hyb_settings_check(&settings));
	for (u32 round = 0; round < 200; round++) {
		memset(&copy, 0xa5, sizeof(copy));
		for (u32 i = 0; i < HYB_TUNABLE_COUNT; i++) {
			hyb_tunable_format(&hyb_tunables[i], &settings, text);
			set_tunable(&copy, hyb_tunables[i].name, text);
		}
		assert_memory_equal(&copy, &settings, sizeof(copy));
		shuffle_settings(&dice, &settings, 1);
	}
}

static void refuse(const struct hyb_tunable *tunable, const char *text)
{
	struct hyb_settings settings;

	hyb_settings_default(&settings);
	assert_int_equal(hyb_tunable_parse(tunable, text, &settings), -EINVAL);
	assert_true(hyb_tunable_is_default(tunable, &settings));
}

static void a_bad_value_changes_nothing(void **state)
{
	static const char *const texts[] = {
		"", "\n", "-1", " 50", "50 ", "0x32", "5.0", "50\n\n", "4294967346", "autos", "ye",
		"99999999999999999999999",
	};
	char text[HYB_VALUE_BYTES];

	for (u32 i = 0; i < HYB_TUNABLE_COUNT; i++) {
		const struct hyb_tunable *tunable = &hyb_tunables[i];

		assert_non_null(strstr(tunable->refusal, tunable->name));
		for (u32 j = 0; j < ARRAY_SIZE(texts); j++)
			refuse(tunable, texts[j]);
		snprintf(text, sizeof(text), "%lld", tunable->max + 1LL);
		refuse(tunable, text);
		snprintf(text, sizeof(text), "%lld", tunable->min - 1LL);
		refuse(tunable, text);
	}
}

static void a_threshold_takes_effect_at_once(void **state)
{
	scene_start(scene_config());
	tune("size_threshold_kib", "4");
	assert_true(write_logged(0, AT, 8));
	assert_true(write_logged(0, ELSEWHERE, 9));
	assert_int_equal(host_stats(host).write_logged_bytes, 8 * SECTOR);
	assert_int_equal(host_stats(host).write_direct_bytes, 9 * SECTOR);
}

static int pin(u64 sector, u64 sectors)
{
	return hyb_pin(host->core, (struct hyb_range){ sector, sectors }, host->now_ns);
}

static int unpin(u64 sector, u64 sectors)
{
	return hyb_unpin(host->core, (struct hyb_range){ sector, sectors }, host->now_ns);
}

static void pins_merge_split_and_survive_like_an_array(void **state)
{
	struct dice dice = { first_seed() };

	scene_start(scene_config());
	for (u32 i = 0; i < 300; i++) {
		struct hyb_range range = { below(&dice, 256), any_size(&dice, 64) };
		bool pinned = one_in(&dice, 2);
		u64 pinned_bytes = 0;

		assert_int_equal((pinned ? pin : unpin)(range.sector, range.sectors), 0);
		model_pin(scene.model, range, pinned);
		flush();
		model_check_pins(scene.model, host->core);
		for (u32 sector = 0; sector < SPAN; sector++)
			pinned_bytes += scene.model->sectors[sector].pinned * SECTOR;
		assert_int_equal(host_stats(host).pinned_bytes, pinned_bytes);
		if (i % 8 == 0) {
			host_cut(host);
			expect_recovery();
		}
	}
}

static void pins_are_capped_and_checked(void **state)
{
	u64 end = scene_config().disk.sectors, limit;
	u32 count = 0;

	scene_start(scene_config());
	limit = host_stats(host).pin_limit_bytes / SECTOR;
	assert_in_range(limit, 1, RING / 2);
	assert_int_equal(pin(0, 0), -EINVAL);
	assert_int_equal(pin(end - 1, 2), -EINVAL);
	assert_int_equal(pin(1, U64_MAX), -EINVAL);
	assert_int_equal(pin(0, limit + 1), -ENOSPC);
	assert_int_equal(pin(0, limit), 0);
	assert_int_equal(unpin(0, end), 0);
	while (!pin(4 * count, 1))
		count++;
	assert_int_equal(pin(4 * count, 1), -E2BIG);
	assert_int_equal(pin(1, 2), 0);
	assert_int_equal(unpin(1, 1), -E2BIG);
	fill_log(2 * RING);
	stop_and_unload();
	expect_verdict(HYB_LOG_FOUND);
	assert_int_equal(host_stats(host).pinned_bytes, (count + 2) * SECTOR);
}

static void a_pin_is_not_called_durable_until_it_is(void **state)
{
	struct hyb_range last;
	u64 sectors = 0;

	scene_start(scene_config());
	host->held = BIT(IO_FLASH_WRITE);
	assert_int_equal(pin(0, 1), 0);
	host_run(host, SECONDS);
	assert_false(hyb_changes_are_durable(host->core));
	host->held = 0;

	assert_true(write_logged(HYB_FUA, AT, ELSEWHERE - AT));
	scene.trouble = TROUBLE_DISK;
	host->disk.faults.unwritable = (struct hyb_range){ AT, ELSEWHERE - AT };
	do {
		assert_in_range(++sectors, 1, RING);
		assert_int_equal(unpin(0, SPAN) ?: pin(sectors % SPAN, 1), 0);
		assert_false(hyb_changes_are_durable(host->core));
		assert_int_equal(host_do(host, HYB_OP_FLUSH, 0, 0, 0, NULL), 0);
	} while (hyb_changes_are_durable(host->core));
	assert_true(sectors > 1);

	host->disk.faults = (struct faults){};
	hyb_drain(host->core, true, host->now_ns);
	host_wait(host, hyb_changes_are_durable(host->core));
	host_cut(host);
	expect_verdict(HYB_LOG_FOUND);
	assert_true(hyb_next_pin(host->core, 0, &last));
	assert_int_equal(last.sector, sectors % SPAN);
}

static void expect_pin_on_flash(void)
{
	host_run(host, 5 * SECONDS);
	host->disk.faults.unreadable = (struct hyb_range){ AT, 64 };
	assert_true(reads_correctly(AT, 64));
	host->disk.faults = (struct faults){};
}

static void pinned_data_is_loaded_and_stays_on_the_flash(void **state)
{
	scene_start(scene_config());
	tune("placement", "lru");
	pin(AT, 64);
	expect_pin_on_flash();
	fill_log(3 * RING);
	expect_pin_on_flash();
	assert_true(write_direct(0, AT - 8, 16));
	expect_pin_on_flash();
	stop_and_unload();
	expect_verdict(HYB_LOG_FOUND);
	host_start(host, false);
	expect_pin_on_flash();
}

/* A hundredth of 1 GiB is granted at once, and as much again each day. */
static void the_wear_budget_turns_away_copies_and_then_cold_writes(void **state)
{
	struct hyb_config config = small_config(SECTOR, 1024, 8);
	struct hyb_stats before;

	config.settings = scene_config().settings;
	config.settings.flash_endurance_gib = 1;
	config.settings.flash_life_days = 100;
	scene_start(config);
	tune("placement", "lru");
	while (!host_stats(host).wear_throttle)
		write_logged(HYB_FUA, ELSEWHERE, 128);
	assert_int_equal(host_stats(host).wear_throttle, 1);
	assert_true(reads_correctly(AT, 8));
	assert_int_equal(host_stats(host).copied_bytes, 0);
	while (host_stats(host).wear_throttle == 1)
		write_logged(HYB_FUA, ELSEWHERE, 128);
	before = host_stats(host);
	assert_in_range(before.flash_lifetime_bytes, 10 << 20, 11 << 20);
	assert_true(write_logged(0, AT, 8));
	assert_int_equal(host_stats(host).writes_direct, before.writes_direct + 1);
	assert_true(write_logged(0, AT, 8));
	assert_int_equal(host_stats(host).writes_logged, before.writes_logged + 1);

	expect_complete_disk();
	host_run(host, 2 * DAY);
	stop_and_unload();
	expect_recovery();
	assert_int_equal(host_stats(host).wear_throttle, 0);
	assert_in_range(host_stats(host).flash_age_seconds, 2 * 86400, 2 * 86400 + 60);
	assert_in_range(host_stats(host).flash_days_left, 180, 200);
}

SUITE(controls,
	cmocka_unit_test(each_tunable_reads_back_as_it_was_set),
	cmocka_unit_test(a_bad_value_changes_nothing),
	scene_test(a_threshold_takes_effect_at_once),
	scene_test(pins_merge_split_and_survive_like_an_array),
	scene_test(pins_are_capped_and_checked),
	scene_test(a_pin_is_not_called_durable_until_it_is),
	scene_test(pinned_data_is_loaded_and_stays_on_the_flash),
	scene_test(the_wear_budget_turns_away_copies_and_then_cold_writes));
