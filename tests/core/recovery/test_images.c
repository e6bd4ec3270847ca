// SPDX-License-Identifier: GPL-2.0-only
/*
 * Logs that released versions wrote, which every later one must open. An image
 * is the flash, the disk, and what the two read as, through xz. Never replace
 * one: `NEW_IMAGES=DIRECTORY test-core images` writes those of a new format.
 */
#include "../scene.h"
#include "../shelf.h"

#define SEGMENTS	8U
#define PIN		((struct hyb_range){ 96, 24 })

/* Format 1 kept copies only under keep_clean yes, and the default must take those too. */
static struct hyb_config image_config(u32 block_bytes)
{
	struct hyb_config config = small_config(block_bytes, 2 * SEGMENT, SEGMENTS);

	config.settings = scene_config().settings;
	set_tunable(&config.settings, "placement", "lru");
	return config;
}

static FILE *open_image(const char *directory, const char *kind, u32 block_bytes, bool writing)
{
	char command[PATH_MAX];

	snprintf(command, sizeof(command), "xz %s '%s/%s-%u.xz'", writing ? "-9 >" : "-d <",
		 directory, kind, block_bytes);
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
	FILE *file = open_image(directory, "blocks", block_bytes, writing);

	transfer(file, host->flash.medium, host->flash.info.sectors, writing);
	transfer(file, host->disk.medium, SPAN, writing);
	assert_true(writing ? fwrite(scene.image, SECTOR, SPAN, file) == SPAN :
			      fread(scene.image, SECTOR, SPAN, file) == SPAN);
	assert_int_equal(pclose(file), 0);
}

/* A ring that has turned, with a pin, copies, dirty data, zeroes and all that cancels them. */
static void write_image(const char *directory, u32 block_bytes)
{
	scene_start(image_config(block_bytes));
	tune("placement", "auto");
	for (u32 i = 0; i < 3; i++) {
		assert_true(reads_correctly(48, 8));
		host_run(host, SECONDS);
	}
	tune("writeback", "idle");
	for (u32 i = 0; i < 3 * SEGMENTS; i++) {
		fill_log(SEGMENT);
		host_wait(host, !host_stats(host).dirty_bytes);
	}
	tune("writeback", "demand");
	hyb_pin(host->core, PIN, host->now_ns);
	assert_true(reads_correctly(64, 8));
	host_run(host, SECONDS);
	assert_true(write_direct(HYB_FUA, 66, 2));
	for (u32 i = 0; i < 20; i++) {
		write_logged(HYB_FUA, AT + 9 * i, 1 + i % 12);
		if (i % 4 == 0)
			write_direct(HYB_FUA, AT + 9 * i, 2);
	}
	host_run(host, SECONDS);
	tune("placement", "none");
	assert_true(write_logged(0, AT + 5, 20));
	start(HYB_OP_ZERO, 0, ELSEWHERE, 3);
	assert_true(finish());
	assert_int_equal(host_do(host, HYB_OP_READ, 0, 0, SPAN, scene.image), 0);
	assert_true(flush());
	host_run(host, SECONDS);
	host_cut(host);
	transfer_image(directory, block_bytes, true);
}

static void expect_whole_image(const char *directory, u32 block_bytes, u32 version)
{
	static u8 data[SPAN * SECTOR];
	struct hyb_range pin;

	scene_init(image_config(block_bytes));
	transfer_image(directory, block_bytes, false);
	expect_verdict(HYB_LOG_FOUND);
	assert_int_equal(host->report.version, version);
	assert_true(host->report.dirty_bytes && host->report.stopped_in_order == (version == 1));
	assert_false(host->report.disk_differs || host->report.bad_metadata);
	assert_true(host_stats(host).cached_bytes > host->report.dirty_bytes);
	assert_true(version == 1 || host_stats(host).hot_bytes);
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
	for (u32 block_bytes = SECTOR; block_bytes <= HYB_PAGE_BYTES; block_bytes *= 8)
		expect_whole_image("tests/core/format-1", block_bytes, 1);
}

static void format_2_still_opens(void **state)
{
	const char *directory = getenv("NEW_IMAGES");

	for (u32 block_bytes = SECTOR; block_bytes <= HYB_PAGE_BYTES; block_bytes *= 8) {
		if (directory)
			write_image(directory, block_bytes);
		expect_whole_image(directory ?: "tests/core/format-2", block_bytes, 2);
	}
}

static void transfer_shelf(const char *directory, bool writing)
{
	FILE *file = open_image(directory, "shared", SECTOR, writing);

	transfer(file, hub.flash.medium, hub.flash.info.sectors, writing);
	for (u32 disk = 0; disk < hub.spoke_count; disk++)
		transfer(file, disks[disk].disk.medium, SHELF_SPAN, writing);
	assert_int_equal(pclose(file), 0);
}

/* Three blank disks, known only by their labels. The first has been away for some laps. */
static void write_shelf(const char *directory)
{
	for (u32 disk = 0; disk < 3; disk++)
		come(disk);
	hyb_pin(disks[0].core, PIN, hub.now_ns);
	put(0, UNWATCHED, 40, 1);
	go(0);
	turn_ring(1, 3);
	put(1, UNWATCHED, 40, 2);
	put(2, UNWATCHED, 40, 3);
	host_cut(&hub);
	transfer_shelf(directory, true);
}

static void a_shared_log_of_format_2_still_opens(void **state)
{
	const char *directory = getenv("NEW_IMAGES");
	struct hyb_range pin;

	for (u32 reading = !directory; reading < 2; reading++) {
		shelf_init(3, 12);
		relabel(2, "d2", "a UUID", reading ? "sd9" : "sd2");
		if (!reading)
			write_shelf(directory);
	}
	transfer_shelf(directory ?: "tests/core/format-2", false);
	for (u32 disk = 3; disk--;) {
		come(disk);
		assert_true(disks[disk].report.dirty_bytes && !disks[disk].report.bad_metadata);
		expect_tag(disk, UNWATCHED, 40, disk + 1);
		assert_int_equal(hyb_next_pin(disks[disk].core, 0, &pin), disk == 0);
	}
	expect_tag(1, SHELF_SPAN / 2, SHELF_SPAN / 2, 200);
}

static void format_1_becomes_shared_with_its_dirty_data_and_pins(void **state)
{
	static u8 data[SPAN * SECTOR];
	struct hyb_range pin;

	scene_init(image_config(SECTOR));
	transfer_image("tests/core/format-1", SECTOR, false);
	set_tunable(&host->config.settings, "shared", "yes");
	hyb_label_make(&host->config.label, "old", "", "sda");
	for (u32 shared = 0; shared < 2; shared++) {
		expect_verdict(HYB_LOG_FOUND);
		assert_true(host->report.dirty_bytes && host->report.shared == shared);
		assert_true(hyb_next_pin(host->core, 0, &pin) && pin.sector == PIN.sector);
		host_start(host, false);
		assert_int_equal(host_do(host, HYB_OP_READ, 0, 0, SPAN, data), 0);
		assert_memory_equal(data, scene.image, sizeof(data));
		assert_int_equal(host_do(host, HYB_OP_FLUSH, 0, 0, 0, NULL), 0);
		host_cut(host);
	}
}

static u32 version_of_super(struct device *flash, unsigned int copy)
{
	struct hyb_flash_super super;

	device_read(flash, hyb_superblock_sector(copy), 1, &super);
	return le32_to_cpu(super.version);
}

static u32 cuts_in_upgrade;

static void cut_the_upgrade(struct host *parent)
{
	static u8 data[SPAN * SECTOR];
	struct host child;

	for (u32 i = 0; i < 4; i++) {
		host_fork(&child, parent, cuts_in_upgrade++);
		assert_int_equal(host_load(&child), HYB_LOG_FOUND);
		/* Code that knows only format 1 must refuse it before it can meet anything new. */
		assert_true(!parent->running || version_of_super(&child.flash, 0) == 2 ||
			    version_of_super(&child.flash, 1) == 2);
		host_start(&child, true);
		assert_int_equal(host_do(&child, HYB_OP_READ, 0, 0, SPAN, data), 0);
		assert_memory_equal(data, scene.image, sizeof(data));
		host_exit(&child);
	}
}

static void format_1_is_upgraded_by_its_first_writable_start(void **state)
{
	/* With either superblock damaged, and with neither. */
	for (unsigned int damaged = 0; damaged < 3; damaged++) {
		scene_init(image_config(SECTOR));
		transfer_image("tests/core/format-1", SECTOR, false);
		if (damaged < 2)
			device_rot(&host->flash, hyb_superblock_sector(damaged), 100);
		expect_verdict(HYB_LOG_FOUND);
		host_start(host, true);
		host_stop(host);
		assert_int_equal(changes_made(&host->flash), 0);

		cuts_in_upgrade = 0;
		host->at_risk = cut_the_upgrade;
		assert_int_equal(host_start(host, false), 0);
		host_stop(host);
		assert_true(cuts_in_upgrade);
		assert_int_equal(version_of_super(&host->flash, 0), 2);
		assert_int_equal(version_of_super(&host->flash, 1), 2);
	}
}

static void one_superblock_that_takes_no_write_does_not_stop_the_upgrade(void **state)
{
	scene_init(image_config(SECTOR));
	transfer_image("tests/core/format-1", SECTOR, false);
	host->flash.faults.unreadable = (struct hyb_range){ hyb_superblock_sector(1), 1 };
	host->flash.faults.unwritable = host->flash.faults.unreadable;
	expect_verdict(HYB_LOG_FOUND);
	host_start(host, false);
	host_drain(host);
	expect_state(HYB_STATE_OK);
	assert_int_equal(version_of_super(&host->flash, 0), 2);
}

SUITE(images,
	scene_test(one_superblock_that_takes_no_write_does_not_stop_the_upgrade),
	scene_test(format_1_still_opens),
	scene_test(format_2_still_opens),
	shelf_test(a_shared_log_of_format_2_still_opens),
	scene_test(format_1_becomes_shared_with_its_dirty_data_and_pins),
	scene_test(format_1_is_upgraded_by_its_first_writable_start));
