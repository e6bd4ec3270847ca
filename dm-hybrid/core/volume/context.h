/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The context: what a log must remember besides its data. That is the
 * fingerprint, the pins (pins.c) and the flash's age. It is logged whenever it
 * changes, and again before the ring could lose it.
 */
#ifndef HYB_CONTEXT_H
#define HYB_CONTEXT_H

#include "../base/base.h"
#include "../format/format.h"

struct hyb_volume;

struct hyb_context {
	bool changed;
	bool awaited;		/* the next flush must cover it */
	bool lacks_room;
	u64 awaited_end;	/* of the last one that a flush had to cover */
	struct hyb_waitq logged_wq;
};

struct hyb_pins {
	struct hyb_range *ranges;	/* sorted, and apart from each other */
	u32 count;
	u64 sectors;
	u64 load_sector;	/* what follows may be missing from the log; or HYB_NEVER */
	u64 reload_sector, reload_ns;	/* the same, once that time has come */
	struct hyb_waitq disturbed_wq;
};

int hyb_context_init(struct hyb_volume *vol);
void hyb_context_exit(struct hyb_volume *vol);
void hyb_context_changed(struct hyb_volume *vol);
/* The same, for a change that the next flush request must make durable. */
void hyb_context_await(struct hyb_volume *vol);
/* Whether all such changes have reached the flash. */
bool hyb_context_is_durable(const struct hyb_volume *vol);
void hyb_context_poll(struct hyb_volume *vol);
/* Returns its length. */
u32 hyb_context_encode(const struct hyb_volume *vol, struct hyb_flash_context *context);
/* Changes nothing if it returns false. */
bool hyb_context_decode(struct hyb_volume *vol, const void *payload, u32 bytes);

/* These do the work of hyb_pin(), hyb_unpin() and hyb_next_pin(). */
int hyb_pins_add(struct hyb_volume *vol, struct hyb_range range);
int hyb_pins_remove(struct hyb_volume *vol, struct hyb_range range);
bool hyb_pins_next(const struct hyb_pins *pins, u64 sector, struct hyb_range *pin);
u64 hyb_pin_limit(const struct hyb_volume *vol);
bool hyb_pins_overlap(const struct hyb_pins *pins, u64 sector, u64 sectors);
bool hyb_pins_cover(const struct hyb_pins *pins, u64 sector, u64 sectors);
/* The log may have lost its copy of the range. */
void hyb_pins_disturbed(struct hyb_volume *vol, u64 sector, u64 sectors);

#endif
