// SPDX-License-Identifier: GPL-2.0-only
#include "dm-hybrid/core/format/format.h"
#include "setup.h"

struct hyb_config small_config(u32 flash_block_bytes, u32 segment_sectors, u32 segments)
{
	struct hyb_config config = {
		.disk = { .sectors = 1 << 21, .block_bytes = SECTOR, .can_discard = true },
		.flash = {
			.sectors = HYB_RING_SECTOR + segments * segment_sectors,
			.block_bytes = flash_block_bytes,
			.can_discard = true,
		},
		.sizes = {
			.segment_sectors = segment_sectors,
			.segments = segments,
			.region_sectors = 32,
			.head_regions = 1,
		},
	};

	hyb_settings_default(&config.settings);
	return config;
}

static u32 random_block_bytes(struct dice *dice)
{
	static const u32 sizes[] = { 512, 512, 512, 512, 512, 1024, 2048, 4096, 4096 };

	return sizes[below(dice, ARRAY_SIZE(sizes))];
}

struct hyb_config random_config(struct dice *dice, u32 min_shift, u32 max_shift)
{
	u32 log_block_bytes = random_block_bytes(dice);
	u32 segment_sectors = min(log_block_bytes / 8, 256U) << between(dice, min_shift, max_shift);
	struct hyb_config config = small_config(log_block_bytes, segment_sectors,
						HYB_MIN_SEGMENTS - 1 + any_size(dice, 12));
	struct hyb_sizes *sizes = &config.sizes;

	if (one_in(dice, 3)) {
		config.flash.block_bytes = SECTOR;
		config.flash.physical_bytes = log_block_bytes;
	}
	config.flash.can_discard = one_in(dice, 2);
	config.disk.block_bytes = random_block_bytes(dice);
	config.disk.can_discard = !one_in(dice, 3);
	sizes->region_sectors = 32 << below(dice, min(max_shift, 3U) + 1);
	sizes->head_regions = any_size(dice, 2);
	sizes->no_witnesses = one_in(dice, 3);
	sizes->jobs = 1 + any_size(dice, 16);
	sizes->job_sectors = between(dice, 64, 512);
	sizes->fetches = any_size(dice, 32);
	sizes->appends = any_size(dice, 16);
	sizes->tombstones = any_size(dice, 64);
	sizes->index_nodes = one_in(dice, 3) ? any_size(dice, 8) : 0;
	sizes->ram_sectors = 63 + any_size(dice, 2 * sizes->segments * segment_sectors);
	sizes->warm_sectors = one_in(dice, 2) ? any_size(dice, 64) : 0;
	/* On a disk this small, a sample would hide every stale copy that the log lets through. */
	sizes->samples = 1;
	shuffle_settings(dice, &config.settings, 1);
	return config;
}

static u32 count_choices(const struct hyb_tunable *tunable)
{
	u32 count = 0;

	while (tunable->choice(count))
		count++;
	return count;
}

static u32 random_value(struct dice *dice, const struct hyb_tunable *tunable)
{
	if (tunable->choice)
		return below(dice, count_choices(tunable));
	if (!one_in(dice, 3))
		return tunable->initial;
	return tunable->min + any_size(dice, tunable->max - tunable->min + 1) - 1;
}

void shuffle_settings(struct dice *dice, struct hyb_settings *settings, u32 odds)
{
	const struct hyb_tunable *shared = hyb_tunable_find("shared");

	do {
		if (settings->shared) {
			settings->keep_in_ram = HYB_KEEP_RECENT;
			settings->removable = false;
		}
		for (u32 i = 0; i < HYB_TUNABLE_COUNT; i++)
			if (&hyb_tunables[i] != shared && one_in(dice, odds))
				*(u32 *)((u8 *)settings + hyb_tunables[i].offset) =
					random_value(dice, &hyb_tunables[i]);
	} while (hyb_settings_check(settings));
	/* Of all policies, only this one is sure to mix both kinds of write on a tiny disk. */
	if (one_in(dice, 3 * odds))
		set_tunable(settings, "routing", "random");
	/* Copies outlast a cut only with these, which chance alone would seldom combine. */
	if (one_in(dice, 2 * odds) && !settings->shared) {
		set_tunable(settings, "keep_clean", "auto");
		set_tunable(settings, "keep_in_ram", "recent");
		set_tunable(settings, "removable", "no");
	}
}

void set_tunable(struct hyb_settings *settings, const char *name, const char *value)
{
	const struct hyb_tunable *tunable = hyb_tunable_find(name);

	check(tunable && !hyb_tunable_parse(tunable, value, settings), "%s %s", name, value);
}

void trace_settings(const struct hyb_settings *settings)
{
	char text[HYB_VALUE_BYTES];

	for (u32 i = 0; tracing && i < HYB_TUNABLE_COUNT; i++) {
		hyb_tunable_format(&hyb_tunables[i], settings, text);
		fprintf(stderr, "%s=%s%c", hyb_tunables[i].name, text,
			i + 1 < HYB_TUNABLE_COUNT ? ' ' : '\n');
	}
}

u64 first_seed(void)
{
	u64 seed;

	check(!kstrtou64(getenv("SEED") ?: "1", 10, &seed), "SEED must be a number");
	return seed * 1000000;
}
