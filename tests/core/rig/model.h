/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a stretch of the device may hold: a plain array that knows nothing of the core.
 *
 * Each sector written carries its own number and the id of its write. A write
 * is replaced by one that began after it ended. So each sector has two floors:
 * the latest beginning of a write that has ended, and of one that is durable.
 * A read may see any write that ended after the first, and a recovery any that
 * ended after the second. Writes that overlap in time may win in either order.
 */
#ifndef RIG_MODEL_H
#define RIG_MODEL_H

#include "device.h"

#define ID_INITIAL	1U		/* what the disk held before the flash came */
#define ID_CHANGED	(1U << 30)	/* marks what a write's pages turned into in flight */
#define ID_ZEROES	U32_MAX
#define ID_DISCARDED	(U32_MAX - 1)
#define ID_GARBAGE	(U32_MAX - 2)

void stamp(void *data, u64 sector, u32 sectors, u32 id);
/* The write that made this sector, or one of the ids above. */
u32 stamp_id(const void *data, u64 sector);

/* Zeroes and discards leave no id, so each sector knows when the last of each ended. */
struct model_blank {
	u32 ended, under_way;
};

struct model_sector {
	u32 floor, durable_floor;
	u32 first_id;			/* what it held when the model began */
	struct model_blank zeroes, discard;
	u32 failed;			/* when a write last failed */
	u32 pin_changed;
	bool pinned;
	bool ever_failed;		/* so the log and the disk may hold different versions */
};

struct model_write {
	enum hyb_op op;
	u32 first, sectors;
	u32 began, ended;
};

struct model {
	u64 base;
	u32 span;
	u32 clock;
	u32 losses;			/* of the disk's cache */
	u32 flushed;			/* when the last flush that succeeded began */
	struct model_sector *sectors;
	struct model_write *writes;	/* by id, less @first_id */
	u32 first_id, next_id;
	u32 *ended_ids;			/* of the writes that succeeded, in that order */
	u32 ended_count, flushed_count, room;
};

/* Stamps @span sectors of @disk from @base on. */
struct model *model_create(struct device *disk, u64 base, u32 span);
/* A model that starts from @data, which a recovery has read and made durable. */
struct model *model_succeed(const struct model *old, const u8 *data);
void model_destroy(struct model *model);

/* For writes, zeroes and discards. Returns the id. */
u32 model_begin_write(struct model *model, enum hyb_op op, u64 sector, u32 sectors);
void model_end_write(struct model *model, u32 id, bool succeeded, bool fua);
u32 model_begin_flush(struct model *model);
void model_end_flush(struct model *model, u32 began);
/* The same where nothing is promised about pins, as at a stop. */
void model_flush_data(struct model *model, u32 began);
/* The disk has lost its cache, and no later flush vouches for the writes so far. */
void model_lose_unflushed(struct model *model);

/* @floors has room for one entry a sector. */
void model_begin_read(const struct model *model, u64 sector, u32 sectors, u32 *floors);
void model_check_read(const struct model *model, u64 sector, u32 sectors, const u32 *floors,
		      const u8 *data);
/* Promise 1. */
void model_check_survivors(const struct model *model, u64 sector, u32 sectors, const u8 *data);
/* Promise 3: the bare disk has every write that ended, or if @after_cut, every durable one. */
void model_check_disk(const struct model *model, struct device *disk, bool after_cut);
/* The bare disk equals @data, except where that was discarded. */
void model_check_copy(const struct model *model, struct device *disk, const u8 *data);

/* Promise 2: what a recovered @core read as @data, and does not hold as dirty, is on the disk. */
void model_check_clean(const struct model *model, struct hyb *core, struct device *disk,
		       const u8 *data);

void model_pin(struct model *model, struct hyb_range range, bool pinned);
void model_check_pins(const struct model *model, const struct hyb *core);
void model_adopt_pins(struct model *model, const struct hyb *core);

#endif
