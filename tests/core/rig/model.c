// SPDX-License-Identifier: GPL-2.0-only
#include "model.h"

#define WORDS		(SECTOR / sizeof(u64))
#define BEGINNING	1U
#define NOT_YET		U32_MAX

static u32 sector_tag(u64 sector)
{
	return sector * 2654435761U + (sector >> 32) + 1;
}

/* Sector 0 is a partition table, so that writing it moves the fingerprint's regions. */
static void add_partitions(u8 *data, u32 id)
{
	struct dice dice = { id };
	u8 *entry = memset(data + 446, 0, 64);

	for (u32 left = below(&dice, 4); left; left--, entry += 16) {
		__le32 extent[] = { cpu_to_le32(8 * between(&dice, 1, 60)), cpu_to_le32(8) };

		entry[4] = 0x83;
		memcpy(entry + 8, extent, sizeof(extent));
	}
	data[510] = 0x55;
	data[511] = 0xaa;
}

void stamp(void *data, u64 sector, u32 sectors, u32 id)
{
	u64 *words = data;

	for (u32 i = 0; i < sectors; i++) {
		u64 word = (u64)id << 32 | sector_tag(sector + i);

		for (u32 j = 0; j < WORDS; j++)
			*words++ = word;
	}
	if (!sector)
		add_partitions(data, id);
}

u32 stamp_id(const void *data, u64 sector)
{
	u64 word = *(const u64 *)data, table[WORDS];
	bool even = !memcmp(data, data + sizeof(word), SECTOR - sizeof(word));

	if (even && !word)
		return ID_ZEROES;
	if (even && word == DISCARDED_BYTE * (U64_MAX / U8_MAX))
		return ID_DISCARDED;
	if (!sector) {
		stamp(table, 0, 1, word >> 32);
		even = !memcmp(data, table, SECTOR);
	}
	return even && (u32)word == sector_tag(sector) ? word >> 32 : ID_GARBAGE;
}

static struct model *allocate(u64 base, u32 span, u32 first_id)
{
	struct model *model = must_have(malloc(sizeof(*model)));

	*model = (struct model){
		.base = base,
		.span = span,
		.clock = BEGINNING,
		.flushed = BEGINNING,
		.sectors = must_have(calloc(span, sizeof(*model->sectors))),
		.first_id = first_id,
		.next_id = first_id,
	};
	return model;
}

struct model *model_create(struct device *disk, u64 base, u32 span)
{
	struct model *model = allocate(base, span, ID_INITIAL + 1);
	u64 data[WORDS];

	for (u32 i = 0; i < span; i++) {
		stamp(data, base + i, 1, ID_INITIAL);
		store_write(disk->medium, base + i, 1, data);
		model->sectors[i].first_id = ID_INITIAL;
	}
	return model;
}

static bool blank_shows(const struct model_blank *blank, u32 floor)
{
	return blank->under_way || blank->ended > floor;
}

struct model *model_succeed(const struct model *old, const u8 *data)
{
	struct model *model = allocate(old->base, old->span, old->next_id);

	for (u32 i = 0; i < old->span; i++) {
		model->sectors[i].first_id = stamp_id(data + i * SECTOR, old->base + i);
		model->sectors[i].ever_failed = old->sectors[i].ever_failed;
		/* Like a discard, a failed write leaves the content open until the next write. */
		if (blank_shows(&old->sectors[i].discard, old->sectors[i].durable_floor) ||
		    old->sectors[i].failed > old->sectors[i].durable_floor)
			model->sectors[i].discard.ended = BEGINNING;
	}
	return model;
}

void model_destroy(struct model *model)
{
	free(model->ended_ids);
	free(model->writes);
	free(model->sectors);
	free(model);
}

static struct model_blank *blank_of(struct model *model, const struct model_write *write, u32 i)
{
	struct model_sector *sector = &model->sectors[write->first + i];

	return write->op == HYB_OP_ZERO ? &sector->zeroes : &sector->discard;
}

u32 model_begin_write(struct model *model, enum hyb_op op, u64 sector, u32 sectors)
{
	u32 count = model->next_id - model->first_id;
	struct model_write *write;

	if (count == model->room) {
		model->room = 2 * count + 64;
		model->writes = must_have(reallocarray(model->writes, model->room, sizeof(*write)));
		model->ended_ids = must_have(reallocarray(model->ended_ids, model->room,
							  sizeof(u32)));
	}
	write = &model->writes[count];
	*write = (struct model_write){ op, sector - model->base, sectors, ++model->clock, NOT_YET };
	for (u32 i = 0; op != HYB_OP_WRITE && i < sectors; i++)
		blank_of(model, write, i)->under_way++;
	return model->next_id++;
}

static void raise_floors(struct model *model, u32 id, bool durable)
{
	const struct model_write *write = &model->writes[id - model->first_id];
	struct model_sector *sector = &model->sectors[write->first];

	for (u32 i = 0; i < write->sectors; i++, sector++) {
		sector->floor = max(sector->floor, write->began);
		if (durable)
			sector->durable_floor = max(sector->durable_floor, write->began);
	}
}

void model_end_write(struct model *model, u32 id, bool succeeded, bool fua)
{
	struct model_write *write = &model->writes[id - model->first_id];

	write->ended = ++model->clock;
	for (u32 i = 0; write->op != HYB_OP_WRITE && i < write->sectors; i++) {
		blank_of(model, write, i)->under_way--;
		blank_of(model, write, i)->ended = write->ended;
	}
	for (u32 i = 0; !succeeded && i < write->sectors; i++) {
		model->sectors[write->first + i].failed = write->ended;
		model->sectors[write->first + i].ever_failed = true;
	}
	if (succeeded && write->op != HYB_OP_DISCARD) {
		raise_floors(model, id, fua);
		model->ended_ids[model->ended_count++] = id;
	}
}

u32 model_begin_flush(struct model *model)
{
	return ++model->clock;
}

void model_end_flush(struct model *model, u32 began)
{
	model->flushed = max(model->flushed, began);
	model_flush_data(model, began);
}

void model_flush_data(struct model *model, u32 began)
{
	while (model->flushed_count < model->ended_count) {
		u32 id = model->ended_ids[model->flushed_count];

		if (model->writes[id - model->first_id].ended > began)
			break;
		raise_floors(model, id, true);
		model->flushed_count++;
	}
}

void model_lose_unflushed(struct model *model)
{
	model->losses++;
	model->flushed_count = model->ended_count;
	for (u32 i = 0; i < model->span; i++) {
		struct model_sector *sector = &model->sectors[i];

		if (sector->floor > sector->durable_floor)
			sector->failed = ++model->clock;
		sector->floor = sector->durable_floor;
	}
}

static bool may_hold(const struct model *model, const struct model_sector *sector, u32 floor,
		     u32 id)
{
	if (id == ID_GARBAGE)
		return false;
	if ((id == sector->first_id && !floor) || blank_shows(&sector->discard, floor))
		return true;
	if (id == ID_ZEROES)
		return blank_shows(&sector->zeroes, floor);
	id &= ~ID_CHANGED;
	return id >= model->first_id && id < model->next_id &&
	       model->writes[id - model->first_id].ended > floor;
}

/* For the failure's message. */
static u32 write_that_began(const struct model *model, const struct model_sector *sector, u32 when)
{
	for (u32 id = model->first_id; id < model->next_id; id++)
		if (model->writes[id - model->first_id].began == when)
			return id;
	return sector->first_id;
}

static void check_sector(const struct model *model, u64 number, u32 floor, const u8 *data,
			 const char *where)
{
	const struct model_sector *sector = &model->sectors[number - model->base];
	u32 id = stamp_id(data, number);

	check(may_hold(model, sector, floor, id),
	      "%s, sector %llu holds write %d (-1: zeroes, -2: discarded, -3: garbage), not %d",
	      where, number, id, write_that_began(model, sector, floor));
}

void model_begin_read(const struct model *model, u64 sector, u32 sectors, u32 *floors)
{
	for (u32 i = 0; i < sectors; i++)
		floors[i] = model->sectors[sector - model->base + i].floor;
}

void model_check_read(const struct model *model, u64 sector, u32 sectors, const u32 *floors,
		      const u8 *data)
{
	for (u32 i = 0; i < sectors; i++)
		check_sector(model, sector + i, floors[i], data + i * SECTOR, "in a read");
}

void model_check_survivors(const struct model *model, u64 sector, u32 sectors, const u8 *data)
{
	for (u32 i = 0; i < sectors; i++)
		check_sector(model, sector + i,
			     model->sectors[sector - model->base + i].durable_floor,
			     data + i * SECTOR, "after recovery");
}

void model_check_disk(const struct model *model, struct device *disk, bool after_cut)
{
	u64 data[WORDS];

	for (u32 i = 0; i < model->span; i++) {
		const struct model_sector *sector = &model->sectors[i];

		device_read(disk, model->base + i, 1, data);
		check_sector(model, model->base + i,
			     after_cut ? sector->durable_floor : sector->floor, (u8 *)data,
			     "on the bare disk");
	}
}

void model_check_copy(const struct model *model, struct device *disk, const u8 *data)
{
	u64 bare[WORDS];

	for (u32 i = 0; i < model->span; i++, data += SECTOR) {
		const struct model_sector *sector = &model->sectors[i];
		u64 number = model->base + i;

		device_read(disk, number, 1, bare);
		check(!memcmp(bare, data, SECTOR) || blank_shows(&sector->discard, sector->floor),
		      "sector %llu read as write %d, and the bare disk holds %d", number,
		      stamp_id(data, number), stamp_id(bare, number));
	}
}

void model_check_clean(const struct model *model, struct hyb *core, struct device *disk,
		       const u8 *data)
{
	struct hyb_range dirty = {};
	enum hyb_dirty_kind kind;
	u64 bare[WORDS];

	for (u64 number = model->base; number < model->base + model->span; number++) {
		const u8 *read = data + (number - model->base) * SECTOR;

		if (number >= dirty.sector + dirty.sectors &&
		    !hyb_next_dirty(core, number, &dirty, &kind))
			dirty = (struct hyb_range){ U64_MAX, 0 };
		device_read(disk, number, 1, bare);
		check(number >= dirty.sector || !memcmp(bare, read, SECTOR) ||
		      model->sectors[number - model->base].ever_failed,
		      "a stale copy: sector %llu reads as write %d, and the disk holds %d", number,
		      stamp_id(read, number), stamp_id(bare, number));
	}
}

void model_pin(struct model *model, struct hyb_range range, bool pinned)
{
	struct model_sector *sector = &model->sectors[range.sector - model->base];

	model->clock++;
	for (u32 i = 0; i < range.sectors; i++, sector++) {
		if (sector->pinned != pinned)
			sector->pin_changed = model->clock;
		sector->pinned = pinned;
	}
}

/* For ascending sectors; @pin starts zeroed. */
static bool is_pinned(const struct hyb *core, u64 sector, struct hyb_range *pin)
{
	if (sector >= pin->sector + pin->sectors && !hyb_next_pin(core, sector, pin))
		*pin = (struct hyb_range){ U64_MAX, 0 };
	return sector >= pin->sector;
}

void model_check_pins(const struct model *model, const struct hyb *core)
{
	struct hyb_range pin = {};

	for (u32 i = 0; i < model->span; i++) {
		const struct model_sector *sector = &model->sectors[i];

		check(is_pinned(core, model->base + i, &pin) == sector->pinned ||
		      sector->pin_changed > model->flushed,
		      "sector %llu should be %s", model->base + i,
		      sector->pinned ? "pinned" : "unpinned");
	}
}

void model_adopt_pins(struct model *model, const struct hyb *core)
{
	struct hyb_range pin = {};

	for (u32 i = 0; i < model->span; i++)
		model->sectors[i].pinned = is_pinned(core, model->base + i, &pin);
}
