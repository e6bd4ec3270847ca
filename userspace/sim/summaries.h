/* SPDX-License-Identifier: GPL-2.0-only */
/* All that a running core reads back from a flash that keeps no data: its segments' summaries. */
#ifndef SIM_SUMMARIES_H
#define SIM_SUMMARIES_H

#include "dm-hybrid/core/hybrid.h"

struct summaries {
	u32 segment_sectors, segments;
	void **records;		/* by segment */
};

void summaries_init(struct summaries *summaries, const struct hyb_report *log);
void summaries_exit(struct summaries *summaries);
/* For each I/O of the flash: keeps a summary that it writes, or gives one that it reads. */
void summaries_carry(struct summaries *summaries, const struct hyb_io *io);

#endif
