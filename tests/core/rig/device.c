// SPDX-License-Identifier: GPL-2.0-only
#include "device.h"

struct cached {
	struct list_head link;
	u64 sector;
	u32 sectors;
	u64 ended;	/* by the device's clock; U64_MAX until then */
	u8 data[];
};

/* Each cut is of one kind, since a coin for each sector would seldom keep a whole write. */
enum cut_kind { KEEP_NONE, KEEP_ALL, KEEP_SOME, KEEP_NEWEST, LOSE_ONE, TEAR, TEAR_RARELY, KINDS };

void device_init(struct device *device, const struct hyb_device_info *info)
{
	*device = (struct device){ .info = *info, .medium = store_create() };
	INIT_LIST_HEAD(&device->cache);
}

static void forget(struct device *device, u64 ended_by)
{
	struct cached *write, *next;

	list_for_each_entry_safe(write, next, &device->cache, link) {
		if (write->ended > ended_by)
			continue;
		list_del(&write->link);
		free(write);
	}
}

void device_drop_cache(struct device *device)
{
	forget(device, device->clock);
}

void device_exit(struct device *device)
{
	device_drop_cache(device);
	if (device->forked)
		store_rewind(device->medium, device->mark);
	else
		store_destroy(device->medium);
}

static void land_torn(struct store *medium, const struct cached *write, struct dice *dice)
{
	u32 tear = below(dice, write->sectors), shape = below(dice, 4);

	for (u32 i = 0; i < write->sectors; i++) {
		bool lands[] = { i < tear, i > tear, i != tear, one_in(dice, 2) };

		if (lands[shape])
			store_write(medium, write->sector + i, 1, write->data + i * SECTOR);
	}
}

static void land_some(const struct device *device, struct dice *dice)
{
	enum cut_kind kind = below(dice, KINDS);
	u32 count = 0, number = 0, chosen;
	struct cached *write;

	list_for_each_entry(write, &device->cache, link)
		count++;
	chosen = below(dice, count);
	list_for_each_entry(write, &device->cache, link) {
		bool lost = kind == KEEP_NONE ||
			    ((kind == KEEP_SOME || kind == TEAR) && one_in(dice, 2)) ||
			    (kind == KEEP_NEWEST && number < chosen) ||
			    (kind == LOSE_ONE && number == chosen);
		bool torn = (kind == TEAR && one_in(dice, 2)) ||
			    (kind == TEAR_RARELY && number == chosen);

		number++;
		trace("  cached %llu+%u: %s", write->sector, write->sectors,
		      lost ? "lost" : torn ? "torn" : "kept");
		if (lost)
			continue;
		if (torn)
			land_torn(device->medium, write, dice);
		else
			store_write(device->medium, write->sector, write->sectors, write->data);
	}
}

void device_fork(struct device *child, const struct device *parent, struct dice *dice)
{
	*child = (struct device){
		.info = parent->info,
		.medium = parent->medium,
		.mark = store_mark(parent->medium),
		.forked = true,
	};
	INIT_LIST_HEAD(&child->cache);
	land_some(parent, dice);
}

void device_cut(struct device *device, struct dice *dice)
{
	land_some(device, dice);
	device_drop_cache(device);
}

static bool touches(struct hyb_range range, u64 sector, u32 sectors)
{
	return max(range.sector, sector) < min(range.sector + range.sectors, sector + sectors);
}

int device_error(struct device *device, enum hyb_op op, u64 sector, u32 sectors,
		 struct dice *dice)
{
	const struct faults *faults = &device->faults;
	bool reads = op == HYB_OP_READ;

	if (faults->gone)
		return faults->removed ? -ENODEV : -EIO;
	if (op == HYB_OP_FLUSH)
		return one_in(dice, faults->flush_odds) ? -EIO : 0;
	if (touches(reads ? faults->unreadable : faults->unwritable, sector, sectors) ||
	    (reads && touches(faults->also_unreadable, sector, sectors)))
		return faults->vague ? -EIO : -ENODATA;
	return one_in(dice, reads ? faults->read_odds : faults->write_odds) ? -EIO : 0;
}

static void copy_overlap(u8 *to, u64 to_sector, u32 to_sectors,
			 const u8 *from, u64 from_sector, u32 from_sectors)
{
	u64 first = max(to_sector, from_sector);
	u64 end = min(to_sector + to_sectors, from_sector + from_sectors);

	if (first < end)
		memcpy(to + (first - to_sector) * SECTOR, from + (first - from_sector) * SECTOR,
		       (end - first) * SECTOR);
}

void device_read(struct device *device, u64 sector, u32 sectors, void *data)
{
	struct cached *write;

	store_read(device->medium, sector, sectors, data);
	list_for_each_entry(write, &device->cache, link)
		copy_overlap(data, sector, sectors, write->data, write->sector, write->sectors);
}

u8 *device_begin_write(struct device *device, u64 sector, u32 sectors)
{
	struct cached *write = must_have(malloc(sizeof(*write) + sectors * SECTOR));

	write->sector = sector;
	write->sectors = sectors;
	write->ended = U64_MAX;
	list_add_tail(&write->link, &device->cache);
	return write->data;
}

static void make_durable(struct device *device, struct cached *write, u64 flushed)
{
	struct cached *older;

	/* What it replaced in the cache can no longer land on top of it. */
	list_for_each_entry(older, &device->cache, link) {
		if (older == write)
			break;
		if (older->ended > flushed)
			copy_overlap(older->data, older->sector, older->sectors,
				     write->data, write->sector, write->sectors);
	}
	store_write(device->medium, write->sector, write->sectors, write->data);
}

void device_end_write(struct device *device, u8 *data, bool fua)
{
	struct cached *write = container_of(data, struct cached, data);

	write->ended = ++device->clock;
	if (fua) {
		make_durable(device, write, 0);
		list_del(&write->link);
		free(write);
	}
}

void device_fail_write(struct device *device, u8 *data, struct dice *dice)
{
	struct cached *write = container_of(data, struct cached, data);
	bool partly = !device->faults.gone && one_in(dice, 2);

	list_del(&write->link);
	for (u32 i = 0; i < write->sectors; i++)
		if (!partly || one_in(dice, 2) ||
		    touches(device->faults.unwritable, write->sector + i, 1))
			device_read(device, write->sector + i, 1, data + i * SECTOR);
	list_add_tail(&write->link, &device->cache);
}

void device_flush(struct device *device, u64 began)
{
	struct cached *write;

	list_for_each_entry(write, &device->cache, link)
		if (write->ended <= began)
			make_durable(device, write, began);
	forget(device, began);
}

void device_poke(struct device *device, u64 sector, u32 sectors, const void *data)
{
	u8 *place = device_begin_write(device, sector, sectors);

	memcpy(place, data, sectors * SECTOR);
	device_end_write(device, place, true);
}

void device_rot(struct device *device, u64 sector, u32 byte)
{
	u8 data[SECTOR];

	device_read(device, sector, 1, data);
	data[byte] ^= 0x10;
	device_poke(device, sector, 1, data);
}
