/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The context: what a log must remember besides its data. That is the
 * fingerprint, the pins (pins.c) and its age (wear.c). Each segment opens with
 * all of it, and it is logged again whenever it changes.
 */
#ifndef HYB_CONTEXT_H
#define HYB_CONTEXT_H

#include "format.h"

struct hyb_context {
	void *buffer;
	bool changed;
	bool pins_changed;	/* the next flush must cover it */
	bool lacks_room;
	u64 age_ns;		/* up to the last start */
	u64 started_ns;
};

struct hyb_pins {
	struct hyb_range *ranges;	/* sorted, and apart from each other */
	u32 count;
	u64 sectors;
	u64 load_sector;	/* what follows may be missing from the log; or HYB_NEVER */
	u64 reload_sector, reload_ns;
};

enum hyb_wear_throttle { HYB_WEAR_FREE, HYB_WEAR_NO_COPIES, HYB_WEAR_HOT_WRITES_ONLY };

int hyb_context_init(struct hyb *h);
void hyb_context_exit(struct hyb *h);
void hyb_context_pump(struct hyb *h);
u32 hyb_context_bytes(const struct hyb *h);
u32 hyb_context_max_bytes(const struct hyb *h);
/* Valid until the next call. */
const void *hyb_context_encode(struct hyb *h);
/* Changes nothing if it returns false. */
bool hyb_context_decode(struct hyb *h, const void *payload, u32 bytes);

u64 hyb_pin_limit(const struct hyb *h);
bool hyb_pins_overlap(const struct hyb *h, u64 sector, u64 sectors);
bool hyb_pins_cover(const struct hyb *h, u64 sector, u64 sectors);
/* The log may have lost its copy of the range. */
void hyb_pins_disturbed(struct hyb *h, u64 sector, u64 sectors);
/* -EAGAIN while a change of the pins is still to be logged. */
int hyb_pins_await(struct hyb *h);
void hyb_pins_pump(struct hyb *h);

u64 hyb_age_ns(const struct hyb *h);
enum hyb_wear_throttle hyb_wear_throttle(const struct hyb *h);
u64 hyb_wear_days_left(const struct hyb *h);

#endif
