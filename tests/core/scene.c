// SPDX-License-Identifier: GPL-2.0-only
#include "scene.h"

struct trial scene;
struct host *const host = &scene.host;

static struct coverage coverage;

struct hyb_config scene_config(void)
{
	struct hyb_config config = small_config(SECTOR, SEGMENT, RING / SEGMENT);

	config.sizes.ram_sectors = 64;
	config.sizes.no_witnesses = true;
	set_tunable(&config.settings, "routing", "size");
	set_tunable(&config.settings, "size_threshold_kib", "1048576");
	set_tunable(&config.settings, "writeback", "demand");
	set_tunable(&config.settings, "placement", "none");
	return config;
}

int scene_teardown(void **state)
{
	if (scene.model)
		trial_exit(&scene);
	scene.model = NULL;
	return 0;
}

void scene_init(struct hyb_config config)
{
	scene_teardown(NULL);
	coverage = (struct coverage){};
	scene = (struct trial){ .coverage = &coverage, .seed = first_seed() };
	trial_init(&scene, &config, 0, SPAN);
}

void expect_recovery(void)
{
	trial_recover(&scene);
}

void scene_start(struct hyb_config config)
{
	scene_init(config);
	expect_recovery();
}

void tune(const char *name, const char *value)
{
	struct hyb_settings settings = host->config.settings;

	set_tunable(&settings, name, value);
	trial_configure(&scene, &settings);
}

void keep_all_in_ram(bool removable)
{
	struct hyb_config config = scene_config();

	config.sizes.ram_sectors = RING / 2;
	config.settings.keep_in_ram = HYB_KEEP_ALL;
	config.settings.removable = removable;
	scene_start(config);
}

void check_every_cut(void)
{
	scene.cut_odds = 1;
	scene.extra_cuts = 7;
}

void check_cut_now(void)
{
	u32 odds = scene.cut_odds, extra = scene.extra_cuts;

	scene.cut_odds = 1;
	scene.extra_cuts = 31;
	try_cut(host);
	scene.cut_odds = odds;
	scene.extra_cuts = extra;
}

void start(enum hyb_op op, unsigned int flags, u64 sector, u32 sectors)
{
	traffic_submit(&scene, op, flags, sector, sectors);
	host_serve(host);
}

void start_logged(unsigned int flags, u64 sector, u32 sectors)
{
	tune("routing", "size");
	start(HYB_OP_WRITE, flags, sector, sectors);
}

void start_direct(unsigned int flags, u64 sector, u32 sectors)
{
	tune("routing", "disk");
	start(HYB_OP_WRITE, flags, sector, sectors);
}

bool finish(void)
{
	bool succeeded;

	host->held = 0;
	host->unreported = 0;
	traffic_wait(&scene);
	succeeded = !coverage.failed_requests;
	coverage.failed_requests = 0;
	return succeeded;
}

bool write_logged(unsigned int flags, u64 sector, u32 sectors)
{
	start_logged(flags, sector, sectors);
	return finish();
}

bool write_direct(unsigned int flags, u64 sector, u32 sectors)
{
	start_direct(flags, sector, sectors);
	return finish();
}

bool reads_correctly(u64 sector, u32 sectors)
{
	start(HYB_OP_READ, 0, sector, sectors);
	return finish();
}

bool flush(void)
{
	start(HYB_OP_FLUSH, 0, 0, 0);
	return finish();
}

void fill_log(u32 sectors)
{
	u64 end = host_stats(host).flash_lifetime_bytes + sectors * SECTOR;

	for (u32 i = 0; host_stats(host).flash_lifetime_bytes < end; i++) {
		assert_true(i < sectors);
		assert_true(write_logged(HYB_FUA, ELSEWHERE + i % 12 * 16, 16));
	}
}

void stop_and_unload(void)
{
	trial_stop(&scene);
	host_cut(host);
}

void expect_state(enum hyb_state state)
{
	assert_string_equal(hyb_state_name(hyb_state(host->core)), hyb_state_name(state));
}

void expect_verdict(enum hyb_verdict verdict)
{
	assert_string_equal(hyb_verdict_name(host_load(host)), hyb_verdict_name(verdict));
}

void expect_complete_disk(void)
{
	host_drain(host);
	model_check_disk(scene.model, &host->disk, false);
}

u64 changes_made(const struct device *device)
{
	return device->writes + device->discards;
}

u64 flash_sector_of(u64 sector)
{
	u64 data[SECTOR / sizeof(u64)], found = 0;
	u32 newest = 0;

	for (u64 at = HYB_RING_SECTOR; at < host->flash.info.sectors; at++) {
		u32 id;

		device_read(&host->flash, at, 1, data);
		id = stamp_id(data, sector);
		if (id < ID_GARBAGE && id > newest) {
			newest = id;
			found = at;
		}
	}
	assert_true(found);
	return found;
}
