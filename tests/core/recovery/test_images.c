// SPDX-License-Identifier: GPL-2.0-only
/*
 * Logs that released versions wrote, which every later one must open. An image
 * is the flash, the disk, and what the two read as, through xz. Never replace
 * one: `NEW_IMAGES=DIRECTORY test-core images` writes those of a new format.
 */
#include "../scene.h"

#define SEGMENTS	8U
#define PIN		((struct hyb_range){ 96, 24 })

static struct hyb_config image_config(u32 block_bytes)
{
	struct hyb_config config = small_config(block_bytes, 2 * SEGMENT, SEGMENTS);

	config.settings = scene_config().settings;
	config.settings.keep_clean = true;
	set_tunable(&config.settings, "placement", "lru");
	return config;
}

static FILE *open_image(const char *directory, u32 block_bytes, bool writing)
{
	char command[PATH_MAX];

	snprintf(command, sizeof(command), "xz %s '%s/blocks-%u.xz'", writing ? "-9 >" : "-d <",
		 directory, block_bytes);
	return must_have(popen(command, writing ? "w" : "r"));
}

static void transfer(FILE *file, struct store *store, u64 sectors, bool writing)
{
	u8 data[SECTOR];

	for (u64 sector = 0; sector < sectors; sector++) {
		if (writing) {
			assert_true(fwrite(store_peek(store, sector), SECTOR, 1, file));
			continue;
		}
		assert_true(fread(data, SECTOR, 1, file));
		if (memcmp(data, store_peek(store, sector), SECTOR) != 0)
			store_write(store, sector, 1, data);
	}
}

static void transfer_image(const char *directory, u32 block_bytes, bool writing)
{
	FILE *file = open_image(directory, block_bytes, writing);

	transfer(file, host->flash.medium, host->flash.info.sectors, writing);
	transfer(file, host->disk.medium, SPAN, writing);
	assert_true(writing ? fwrite(scene.image, SECTOR, SPAN, file) == SPAN :
			      fread(scene.image, SECTOR, SPAN, file) == SPAN);
	assert_int_equal(pclose(file), 0);
}

/* A ring that has turned, with a pin, copies, dirty data, zeroes and tombstones. */
static void write_image(const char *directory, u32 block_bytes)
{
	scene_start(image_config(block_bytes));
	fill_log(3 * SEGMENT * SEGMENTS);
	expect_complete_disk();
	hyb_pin(host->core, PIN, host->now_ns);
	assert_true(reads_correctly(64, 8));
	for (u32 i = 0; i < 20; i++) {
		write_logged(HYB_FUA, AT + 9 * i, 1 + i % 12);
		if (i % 4 == 0)
			write_direct(HYB_FUA, AT + 9 * i, 2);
	}
	start(HYB_OP_ZERO, 0, ELSEWHERE, 3);
	assert_true(finish());
	assert_int_equal(host_do(host, HYB_OP_READ, 0, 0, SPAN, scene.image), 0);
	stop_and_unload();
	transfer_image(directory, block_bytes, true);
}

static void expect_whole_image(const char *directory, u32 block_bytes)
{
	static u8 data[SPAN * SECTOR];
	struct hyb_range pin;

	scene_init(image_config(block_bytes));
	transfer_image(directory, block_bytes, false);
	expect_verdict(HYB_LOG_FOUND);
	assert_true(host->report.dirty_bytes && host->report.stopped_in_order);
	assert_false(host->report.disk_differs || host->report.bad_metadata);
	assert_true(host_stats(host).cached_bytes > host->report.dirty_bytes);
	assert_true(hyb_next_pin(host->core, 0, &pin));
	assert_true(pin.sector == PIN.sector && pin.sectors == PIN.sectors);

	host_start(host, false);
	assert_int_equal(host_do(host, HYB_OP_READ, 0, 0, SPAN, data), 0);
	assert_memory_equal(data, scene.image, sizeof(data));
	host_drain(host);
	device_read(&host->disk, 0, SPAN, data);
	assert_memory_equal(data, scene.image, sizeof(data));
	assert_int_equal(host_stats(host).checksum_errors, 0);
}

static void format_1_still_opens(void **state)
{
	const char *directory = getenv("NEW_IMAGES");

	for (u32 block_bytes = SECTOR; block_bytes <= HYB_PAGE_BYTES; block_bytes *= 8) {
		if (directory)
			write_image(directory, block_bytes);
		expect_whole_image(directory ?: "tests/core/format-1", block_bytes);
	}
}

SUITE(images, scene_test(format_1_still_opens));
