// SPDX-License-Identifier: GPL-2.0-only
/* The table line. */
#include "../table.h"

/* @force_replay is NULL where that key is not allowed. */
static const char *parse_pair(struct hyb_settings *settings, u64 *force_replay, const char *key,
			      const char *value)
{
	const struct hyb_tunable *tunable = hyb_tunable_find(key);

	if (tunable)
		return hyb_tunable_parse(tunable, value, settings) ? tunable->refusal : NULL;
	if (!force_replay || strcmp(key, "force_replay"))
		return "A key names no tunable";
	if (kstrtou64(value, 10, force_replay) || !*force_replay)
		return "force_replay must be the start id that the refusal gave";
	return NULL;
}

static bool key_came_before(char *const *argv, unsigned int position)
{
	unsigned int i;

	for (i = 0; i < position; i += 2)
		if (!strcmp(argv[i], argv[position]))
			return true;
	return false;
}

static const char *parse_pairs(struct hyb_settings *settings, u64 *force_replay,
			       unsigned int argc, char *const *argv)
{
	const char *refusal;
	unsigned int i;

	if (argc % 2)
		return "A key lacks its value";
	for (i = 0; i < argc; i += 2) {
		if (key_came_before(argv, i))
			return "A key is given twice";
		refusal = parse_pair(settings, force_replay, argv[i], argv[i + 1]);
		if (refusal)
			return refusal;
	}
	return hyb_settings_check(settings);
}

const char *hyb_settings_parse(struct hyb_settings *settings, unsigned int argc,
			       char *const *argv)
{
	struct hyb_settings changed = *settings;
	const char *refusal = parse_pairs(&changed, NULL, argc, argv);

	if (!refusal)
		*settings = changed;
	return refusal;
}

const char *hyb_table_parse(struct hyb_table *table, unsigned int argc, char *const *argv)
{
	u64 words;

	if (argc < 2)
		return "Needs <disk> <flash> [<#words> <key> <value> ...]";
	*table = (struct hyb_table) { .disk = argv[0], .flash = argv[1] };
	hyb_settings_default(&table->settings);
	if (argc == 2)
		return NULL;
	if (kstrtou64(argv[2], 10, &words))
		return "The options must start with the number of words that follow";
	if (words > argc - 3)
		return "Fewer words follow than <#words> says";
	if (words < argc - 3)
		return "More words follow than <#words> says";
	return parse_pairs(&table->settings, &table->force_replay, words, argv + 3);
}

void hyb_table_format_options(const struct hyb_settings *settings, char text[HYB_OPTIONS_BYTES])
{
	unsigned int i, words = 0;
	size_t used;

	for (i = 0; i < HYB_TUNABLE_COUNT; i++)
		if (!hyb_tunable_is_default(&hyb_tunables[i], settings))
			words += 2;
	text[0] = '\0';
	if (!words)
		return;

	used = snprintf(text, HYB_OPTIONS_BYTES, " %u", words);
	for (i = 0; i < HYB_TUNABLE_COUNT && used < HYB_OPTIONS_BYTES; i++) {
		const struct hyb_tunable *tunable = &hyb_tunables[i];
		char value[HYB_VALUE_BYTES];

		if (hyb_tunable_is_default(tunable, settings))
			continue;
		hyb_tunable_format(tunable, settings, value);
		used += snprintf(text + used, HYB_OPTIONS_BYTES - used, " %s %s", tunable->name,
				 value);
	}
	env_assert(used < HYB_OPTIONS_BYTES);
}
