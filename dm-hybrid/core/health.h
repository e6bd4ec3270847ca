/* SPDX-License-Identifier: GPL-2.0-only */
/* What has failed, and the state that follows from it. */
#ifndef HYB_HEALTH_H
#define HYB_HEALTH_H

#include "index.h"

enum hyb_flash_health {
	HYB_FLASH_WORKS,
	HYB_FLASH_LEFT,		/* gone, and the disk may move on without it */
	HYB_FLASH_LOST,		/* gone, and its log would be replayed on its return */
};

struct hyb_health {
	enum hyb_flash_health flash;
	bool failed;
	bool abandoned;
	enum hyb_state state;
};

void hyb_flash_failed(struct hyb *h);
/* The chunk that @failed is part of cannot be read. */
void hyb_chunk_failed(struct hyb *h, const struct hyb_extent *failed);
/* With the flash gone: data that only RAM holds is still to reach the disk. */
bool hyb_has_data_to_rescue(const struct hyb *h);
void hyb_health_pump(struct hyb *h);

#endif
