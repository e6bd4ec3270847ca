/* SPDX-License-Identifier: GPL-2.0-only */
/* Every tunable, defined once for the table, messages, sysfs and hybridctl. */
#ifndef HYB_TUNABLES_H
#define HYB_TUNABLES_H

#include <portable.h>

/* The value of a number that stands for "auto". */
#define HYB_AUTO		U32_MAX
/* Room for any value as text. */
#define HYB_VALUE_BYTES		24

enum hyb_keep_in_ram { HYB_KEEP_RECENT, HYB_KEEP_ALL };
enum hyb_keep_clean { HYB_KEEP_CLEAN_NO, HYB_KEEP_CLEAN_YES, HYB_KEEP_CLEAN_AUTO };

/* A choice is held as its number in the tunable's list. */
struct hyb_settings {
	u32 routing;
	u32 writeback;
	u32 placement;
	u32 size_threshold_kib;
	u32 seek_threshold_kib;
	u32 high_watermark;
	u32 low_watermark;
	u32 ram_mib;
	u32 keep_in_ram;
	u32 removable;
	u32 keep_clean;
	u32 flash_endurance_gib;
	u32 flash_life_days;
	u32 max_dirty_age_s;
	u32 max_index_mib;
	u32 shared;
};

#define HYB_TUNABLE_COUNT (sizeof(struct hyb_settings) / sizeof(u32))

struct hyb_tunable {
	const char *name;
	const char *help;
	const char *refusal;	/* the error text for a bad value; it names the tunable */
	size_t offset;
	u32 initial;
	/* A list of words, NULL past its end; without one, a number. */
	const char *(*choice)(u32 number);
	u32 min, max;
	bool takes_auto;
	bool of_flash;		/* it holds for all disks of a shared flash */
};

extern const struct hyb_tunable hyb_tunables[HYB_TUNABLE_COUNT];

const struct hyb_tunable *hyb_tunable_find(const char *name);
/* Accepts one trailing newline. Returns 0, or -EINVAL with @settings unchanged. */
int hyb_tunable_parse(const struct hyb_tunable *tunable, const char *text,
		      struct hyb_settings *settings);
void hyb_tunable_format(const struct hyb_tunable *tunable, const struct hyb_settings *settings,
			char text[HYB_VALUE_BYTES]);
bool hyb_tunable_is_default(const struct hyb_tunable *tunable,
			    const struct hyb_settings *settings);

void hyb_settings_default(struct hyb_settings *settings);
/* For each tunable of the flash, @merged takes the larger of the values that were set. */
void hyb_settings_merge(struct hyb_settings *merged, const struct hyb_settings *settings);
/* The rules between tunables. Returns NULL, or a text that says which is broken. */
const char *hyb_settings_check(const struct hyb_settings *settings);

#endif
