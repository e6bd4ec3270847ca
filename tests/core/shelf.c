// SPDX-License-Identifier: GPL-2.0-only
#include "shelf.h"

struct host hub, disks[MAX_SPOKES];

static u8 buffer[SHELF_SPAN * SECTOR], expected[SHELF_SPAN * SECTOR];

int shelf_teardown(void **state)
{
	if (!hub.hub)
		return 0;
	host_unload(&hub);
	for (u32 i = 0; i < hub.spoke_count; i++)
		host_exit(&disks[i]);
	host_exit(&hub);
	hub.hub = NULL;
	return 0;
}

void shelf_init(u32 count, u32 segments)
{
	struct hyb_config config = small_config(SECTOR, SHELF_SEGMENT, segments);

	shelf_teardown(NULL);
	config.disk.sectors = SHELF_SPAN;
	config.sizes.ram_sectors = 128;
	config.sizes.no_witnesses = true;
	set_tunable(&config.settings, "shared", "yes");
	set_tunable(&config.settings, "routing", "size");
	set_tunable(&config.settings, "size_threshold_kib", "1048576");
	set_tunable(&config.settings, "writeback", "demand");
	set_tunable(&config.settings, "placement", "none");
	host_init(&hub, &config, first_seed());
	for (u32 i = 0; i < count; i++) {
		char name[16], place[16];

		snprintf(name, sizeof(name), "d%u", i);
		snprintf(place, sizeof(place), "sd%u", i);
		host_add_spoke(&hub, &disks[i], &config, NULL);
		relabel(i, name, "", place);
	}
}

void relabel(u32 disk, const char *name, const char *uuid, const char *place)
{
	hyb_label_make(&disks[disk].config.label, name, uuid, place);
}

void shelf_tune(u32 disk, const char *name, const char *value)
{
	struct hyb_settings settings = disks[disk].config.settings;

	set_tunable(&settings, name, value);
	host_configure(&disks[disk], &settings);
}

void expect_load(u32 disk, enum hyb_verdict verdict)
{
	assert_string_equal(hyb_verdict_name(host_load(&disks[disk])), hyb_verdict_name(verdict));
	if (!hyb_verdict_can_be_forced(verdict))
		host_unload(&disks[disk]);
}

void come(u32 disk)
{
	assert_true(hyb_verdict_is_good(host_load(&disks[disk])));
	assert_int_equal(host_start(&disks[disk], false), 0);
}

void go(u32 disk)
{
	host_stop(&disks[disk]);
	host_unload(&disks[disk]);
}

void fill_tagged(void *data, u64 sector, u32 sectors, u32 tag)
{
	u8 *bytes = data;

	for (size_t i = 0; i < sectors * SECTOR; i++)
		bytes[i] = !tag ? 0 : i % 2 ? tag : sector + i / SECTOR;
}

void put(u32 disk, u64 sector, u32 sectors, u32 tag)
{
	fill_tagged(buffer, sector, sectors, tag);
	assert_int_equal(host_do(&disks[disk], HYB_OP_WRITE, HYB_FUA, sector, sectors, buffer), 0);
}

void expect_tag(u32 disk, u64 sector, u32 sectors, u32 tag)
{
	fill_tagged(expected, sector, sectors, tag);
	assert_int_equal(host_do(&disks[disk], HYB_OP_READ, 0, sector, sectors, buffer), 0);
	assert_memory_equal(buffer, expected, sectors * SECTOR);
}

void turn_ring(u32 disk, u32 turns)
{
	u64 end = hub.ring_turns + turns;

	for (u32 i = 0; hub.ring_turns < end; i++) {
		assert_true(i < turns * hub.flash.info.sectors);
		put(disk, SHELF_SPAN / 2 + i * 32 % (SHELF_SPAN / 2), 32, 200);
	}
}
