// SPDX-License-Identifier: GPL-2.0-only
/* Any line is refused, or prints as a table that loads again to the same settings. */
#include "dm-hybrid/core/table.h"
#include "words.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
	char options[HYB_OPTIONS_BYTES], line[MAX_LINE_BYTES];
	struct hyb_table table, again;
	struct words words;

	split_bytes(&words, data, bytes);
	if (hyb_table_parse(&table, words.argc, words.argv))
		return 0;
	env_assert(!hyb_settings_check(&table.settings));

	hyb_table_format_options(&table.settings, options);
	snprintf(line, sizeof(line), "disk flash%s", options);
	split(&words, line);
	if (hyb_table_parse(&again, words.argc, words.argv))
		abort();
	env_assert(!again.force_replay);
	env_assert(!memcmp(&again.settings, &table.settings, sizeof(table.settings)));
	return 0;
}
