/* SPDX-License-Identifier: GPL-2.0-only */
/* The state and wear of one ftl-emu volume, for people and for scripts. */
#ifndef HYBRIDCTL_FTL_REPORT_H
#define HYBRIDCTL_FTL_REPORT_H

#include <json-c/json.h>
#include "ftl-emu/core/ftl.h"

struct chip_report {
	unsigned int mtd;
	u32 bad_blocks, good_blocks;
	u32 *erases;	/* of each good block */
};

struct volume_report {
	bool attached;		/* only then are there stats */
	char algorithm[FTL_NAME_BYTES], state[16], tags[16];
	u64 bytes, spare_blocks;
	struct ftl_stats stats;
	unsigned int chip_count;
	struct chip_report chips[FTL_MAX_CHIPS];
};

/* From the module, for /dev/ftl@number. Returns 0, or -1 after printing why. */
int volume_report_attached(struct volume_report *report, unsigned int number);
/* From a volume that this program opened, on the chips with these MTD @numbers. */
void volume_report_opened(struct volume_report *report, const struct ftl *ftl,
			  const unsigned int *numbers);
void volume_report_free(struct volume_report *report);

bool volume_report_is_healthy(const struct volume_report *report);
void volume_report_print(const struct volume_report *report);
struct json_object *volume_report_json(const struct volume_report *report);

#endif
