/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A flash that fails. Any error may have been a reset that emptied its cache, so the log
 * stops, probes the flash until it answers, and writes again all that was not durable.
 * If that takes too long, the flash is given up, and is probed until it takes a write.
 */
#ifndef HYB_HEALTH_H
#define HYB_HEALTH_H

#include "../base/outage.h"
#include "ring.h"

/* How often one read may fail while the flash answers in between. */
#define HYB_READ_TRIES 6U

/* As one member sees it. */
enum hyb_flash_health {
	HYB_FLASH_WORKS,
	HYB_FLASH_LEFT,		/* given up, and the disk may move on without it */
	HYB_FLASH_LOST,		/* given up, and its log would be replayed on its return */
};

struct hyb_probe {
	struct hyb_outage outage;
	bool needed;		/* the flash has not answered since its last error */
	bool write_failed;	/* then only a commit ends the outage */
	bool final;		/* it cannot come back without a new load */
	bool busy;
	u32 count;
	void *page;
	struct hyb_io io;
};

void hyb_flash_error(struct hyb_log *log, enum hyb_op op, int error);
/* A commit has succeeded. */
void hyb_flash_is_well(struct hyb_log *log);
void hyb_probe_poll(struct hyb_log *log);
/* Whether a flash that was given up has shown that it works again. */
bool hyb_flash_is_back(const struct hyb_log *log);
/* Goes on with it. The disks of members that have left it must be complete. */
void hyb_flash_resume(struct hyb_log *log);

#endif
