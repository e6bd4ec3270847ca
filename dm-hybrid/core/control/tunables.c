// SPDX-License-Identifier: GPL-2.0-only
/* The tunables: names, ranges, defaults, and their text forms. */
#include "../tunables.h"
#include "../../policy/policy.h"

/* A list is walked from 0, so the NULL that ends a table is never passed. */
static const char *routing_name(u32 number)
{
	return hyb_routings[number] ? hyb_routings[number]->policy.name : NULL;
}

static const char *writeback_name(u32 number)
{
	return hyb_writebacks[number] ? hyb_writebacks[number]->policy.name : NULL;
}

static const char *placement_name(u32 number)
{
	return hyb_placements[number] ? hyb_placements[number]->policy.name : NULL;
}

static const char *keep_in_ram_name(u32 number)
{
	static const char *const names[] = { "recent", "all", NULL };

	return names[number];
}

static const char *keep_clean_name(u32 number)
{
	static const char *const names[] = { "no", "yes", "auto", NULL };

	return names[number];
}

static const char *no_or_yes(u32 number)
{
	static const char *const names[] = { "no", "yes", NULL };

	return names[number];
}

#define FIELD(field) .name = #field, .offset = offsetof(struct hyb_settings, field)

const struct hyb_tunable hyb_tunables[HYB_TUNABLE_COUNT] = {
	{
		FIELD(routing),
		.help = "Which writes go to the flash",
		.refusal = "routing names no routing policy",
		.choice = routing_name,
	}, {
		FIELD(writeback),
		.help = "When dirty data is written to the disk",
		.refusal = "writeback names no write-back policy",
		.choice = writeback_name,
	}, {
		FIELD(placement),
		.help = "Which clean data is kept on the flash",
		.refusal = "placement names no placement policy",
		.choice = placement_name,
	}, {
		FIELD(size_threshold_kib),
		.help = "The largest write that routing size or auto sends to the flash",
		.refusal = "size_threshold_kib must be auto, or from 0 to 1048576",
		.initial = HYB_AUTO, .max = 1 << 20, .takes_auto = true,
	}, {
		FIELD(seek_threshold_kib),
		.help = "Under routing seek, a write this near the disk's head stays on the disk",
		.refusal = "seek_threshold_kib must be from 0 to 1073741824",
		.initial = 1024, .max = 1 << 30,
	}, {
		FIELD(high_watermark),
		.help = "Percent of the log in use at which write-back becomes pressing",
		.refusal = "high_watermark must be from 1 to 100",
		.initial = 70, .min = 1, .max = 100,
	}, {
		FIELD(low_watermark),
		.help = "Percent of the log in use under which write-back can wait",
		.refusal = "low_watermark must be from 0 to 99",
		.initial = 25, .max = 99,
	}, {
		FIELD(ram_mib), .of_flash = true,
		.help = "The most RAM that holds recent data",
		.refusal = "ram_mib must be from 4 to 65536",
		.initial = 32, .min = 4, .max = 65536,
	}, {
		FIELD(keep_in_ram), .of_flash = true,
		.help = "With all, every dirty byte is also in RAM, and outlives the flash",
		.refusal = "keep_in_ram must be recent or all",
		.choice = keep_in_ram_name,
	}, {
		FIELD(removable), .of_flash = true,
		.help = "Go on without a failed request when the flash is pulled",
		.refusal = "removable must be yes or no",
		.choice = no_or_yes,
	}, {
		FIELD(keep_clean),
		.help = "Trust clean copies after any stop, or with yes only after an orderly one",
		.refusal = "keep_clean must be auto, yes or no",
		.initial = HYB_KEEP_CLEAN_AUTO, .choice = keep_clean_name,
	}, {
		FIELD(flash_endurance_gib), .of_flash = true,
		.help = "What the flash can be written in its life; 0 for no wear budget",
		.refusal = "flash_endurance_gib must be from 0 to 1073741824",
		.max = 1 << 30,
	}, {
		FIELD(flash_life_days), .of_flash = true,
		.help = "How long the flash is to last",
		.refusal = "flash_life_days must be from 1 to 36500",
		.initial = 1825, .min = 1, .max = 36500,
	}, {
		FIELD(max_dirty_age_s),
		.help = "Data this old is written back; 0 for no limit",
		.refusal = "max_dirty_age_s must be auto, or from 0 to 31536000",
		.initial = HYB_AUTO, .max = 31536000, .takes_auto = true,
	}, {
		FIELD(max_index_mib), .of_flash = true,
		.help = "The most RAM that holds the index",
		.refusal = "max_index_mib must be auto, or from 1 to 65536",
		.initial = HYB_AUTO, .min = 1, .max = 65536, .takes_auto = true,
	}, {
		FIELD(shared),
		.help = "Other disks may use this flash too. Only a format takes it back",
		.refusal = "shared must be yes or no",
		.choice = no_or_yes,
	},
};

static u32 *value_in(const struct hyb_tunable *tunable, struct hyb_settings *settings)
{
	return (u32 *)((char *)settings + tunable->offset);
}

static u32 value_of(const struct hyb_tunable *tunable, const struct hyb_settings *settings)
{
	return *(const u32 *)((const char *)settings + tunable->offset);
}

static bool is_word(const char *text, const char *word)
{
	size_t length = strlen(word);

	return !strncmp(text, word, length) && (!text[length] || !strcmp(text + length, "\n"));
}

const struct hyb_tunable *hyb_tunable_find(const char *name)
{
	unsigned int i;

	for (i = 0; i < HYB_TUNABLE_COUNT; i++)
		if (!strcmp(name, hyb_tunables[i].name))
			return &hyb_tunables[i];
	return NULL;
}

int hyb_tunable_parse(const struct hyb_tunable *tunable, const char *text,
		      struct hyb_settings *settings)
{
	u64 number = 0;

	if (tunable->choice) {
		while (tunable->choice(number) && !is_word(text, tunable->choice(number)))
			number++;
		if (!tunable->choice(number))
			return -EINVAL;
	} else if (tunable->takes_auto && is_word(text, "auto")) {
		number = HYB_AUTO;
	} else if (kstrtou64(text, 10, &number) || number < tunable->min || number > tunable->max) {
		return -EINVAL;
	}
	*value_in(tunable, settings) = number;
	return 0;
}

void hyb_tunable_format(const struct hyb_tunable *tunable, const struct hyb_settings *settings,
			char text[HYB_VALUE_BYTES])
{
	u32 value = value_of(tunable, settings);

	if (tunable->choice)
		snprintf(text, HYB_VALUE_BYTES, "%s", tunable->choice(value));
	else if (tunable->takes_auto && value == HYB_AUTO)
		snprintf(text, HYB_VALUE_BYTES, "auto");
	else
		snprintf(text, HYB_VALUE_BYTES, "%u", value);
}

bool hyb_tunable_is_default(const struct hyb_tunable *tunable,
			    const struct hyb_settings *settings)
{
	return value_of(tunable, settings) == tunable->initial;
}

void hyb_settings_default(struct hyb_settings *settings)
{
	unsigned int i;

	for (i = 0; i < HYB_TUNABLE_COUNT; i++)
		*value_in(&hyb_tunables[i], settings) = hyb_tunables[i].initial;
}

void hyb_settings_merge(struct hyb_settings *merged, const struct hyb_settings *settings)
{
	const struct hyb_tunable *tunable;

	for (tunable = hyb_tunables; tunable < hyb_tunables + HYB_TUNABLE_COUNT; tunable++)
		if (tunable->of_flash && !hyb_tunable_is_default(tunable, settings) &&
		    (hyb_tunable_is_default(tunable, merged) ||
		     value_of(tunable, settings) > value_of(tunable, merged)))
			*value_in(tunable, merged) = value_of(tunable, settings);
}

const char *hyb_settings_check(const struct hyb_settings *settings)
{
	if (settings->low_watermark >= settings->high_watermark)
		return "low_watermark must be below high_watermark";
	if (settings->removable && settings->keep_in_ram != HYB_KEEP_ALL)
		return "removable yes needs keep_in_ram all";
	if (settings->shared && settings->keep_in_ram == HYB_KEEP_ALL)
		return "shared yes needs keep_in_ram recent";
	if (settings->shared && settings->keep_clean == HYB_KEEP_CLEAN_YES)
		return "shared yes needs keep_clean auto or no";
	return NULL;
}
