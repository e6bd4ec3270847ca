// SPDX-License-Identifier: GPL-2.0-only
/* The table and message parsers. */
#include <setjmp.h>
#include <stdarg.h>
#include <portable.h>
#include <cmocka.h>

#include "dm-hybrid/core/message.h"
#include "dm-hybrid/core/table.h"
#include "words.h"

struct refused_line {
	const char *line, *says;
};

static struct words words;

static const char *parse_table(struct hyb_table *table, const char *line)
{
	split(&words, line);
	return hyb_table_parse(table, words.argc, words.argv);
}

/* Every message meets the defaults, but for a high_watermark of 50. */
static struct hyb_settings present_settings(void)
{
	struct hyb_settings settings;

	hyb_settings_default(&settings);
	settings.high_watermark = 50;
	return settings;
}

static const char *parse_message(struct hyb_message *message, const char *line)
{
	struct hyb_settings present = present_settings();

	split(&words, line);
	return hyb_message_parse(message, &present, words.argc, words.argv);
}

static void assert_says(const struct refused_line *refused, const char *refusal)
{
	if (!refusal || !strstr(refusal, refused->says))
		fail_msg("'%s' gave '%s', expected '%s'", refused->line, refusal ?: "no refusal",
			 refused->says);
}

static void two_devices_give_the_defaults(void **state)
{
	static const char *const lines[] = { "/dev/sda 8:16", "/dev/sda 8:16 0" };
	char options[HYB_OPTIONS_BYTES];
	struct hyb_settings defaults;
	struct hyb_table table;

	hyb_settings_default(&defaults);
	for (unsigned int i = 0; i < ARRAY_SIZE(lines); i++) {
		memset(&table, 0xff, sizeof(table));
		assert_null(parse_table(&table, lines[i]));
		assert_string_equal(table.disk, "/dev/sda");
		assert_string_equal(table.flash, "8:16");
		assert_memory_equal(&table.settings, &defaults, sizeof(defaults));
		assert_int_equal(table.force_replay, 0);
		hyb_table_format_options(&table.settings, options);
		assert_string_equal(options, "");
	}
}

static void rules_between_tunables_wait_for_the_last_word(void **state)
{
	struct hyb_table table;

	assert_null(parse_table(&table, "d f 4 removable yes keep_in_ram all"));
	assert_true(table.settings.removable);
	assert_null(parse_table(&table, "d f 4 low_watermark 90 high_watermark 95"));
	assert_int_equal(table.settings.low_watermark, 90);
}

static void force_replay_is_read_and_never_printed(void **state)
{
	char options[HYB_OPTIONS_BYTES];
	struct hyb_table table;

	assert_null(parse_table(&table, "d f 4 force_replay 18446744073709551615 ram_mib 8"));
	assert_true(table.force_replay == U64_MAX);
	hyb_table_format_options(&table.settings, options);
	assert_string_equal(options, " 2 ram_mib 8");
}

static void each_bad_table_has_its_text(void **state)
{
	static const struct refused_line lines[] = {
		{ "", "Needs <disk> <flash>" },
		{ "d", "Needs <disk> <flash>" },
		{ "d f ram_mib 8", "must start with the number" },
		{ "d f -2 ram_mib 8", "must start with the number" },
		{ "d f 4 ram_mib 8", "Fewer words" },
		{ "d f 4294967298 ram_mib 8", "Fewer words" },
		{ "d f 1 ram_mib 8", "More words" },
		{ "d f 0 ram_mib 8", "More words" },
		{ "d f 1 ram_mib", "lacks its value" },
		{ "d f 2 colour red", "names no tunable" },
		{ "d f 2 dirty_bytes 0", "names no tunable" },
		{ "d f 4 ram_mib 8 ram_mib 8", "given twice" },
		{ "d f 2 ram_mib 3", "ram_mib must be" },
		{ "d f 2 ram_mib 4294967304", "ram_mib must be" },
		{ "d f 2 ram_mib 8M", "ram_mib must be" },
		{ "d f 2 routing nowhere", "no routing policy" },
		{ "d f 2 low_watermark 70", "below high_watermark" },
		{ "d f 2 removable yes", "needs keep_in_ram all" },
		{ "d f 2 force_replay yes", "must be the start id" },
		{ "d f 2 force_replay 0", "must be the start id" },
	};
	struct hyb_table table;

	for (unsigned int i = 0; i < ARRAY_SIZE(lines); i++)
		assert_says(&lines[i], parse_table(&table, lines[i].line));
}

static u32 longest_value(const struct hyb_tunable *tunable)
{
	u32 longest = tunable->choice && tunable->choice(1) ? 1 : 0;

	if (!tunable->choice)
		return tunable->max;
	for (u32 i = 1; tunable->choice(i); i++)
		if (strlen(tunable->choice(i)) > strlen(tunable->choice(longest)))
			longest = i;
	return longest;
}

static void the_longest_table_loads_again(void **state)
{
	char options[HYB_OPTIONS_BYTES], line[MAX_LINE_BYTES];
	struct hyb_settings settings;
	struct hyb_table table;

	for (unsigned int i = 0; i < HYB_TUNABLE_COUNT; i++)
		*(u32 *)((char *)&settings + hyb_tunables[i].offset) =
			longest_value(&hyb_tunables[i]);
	/* It excludes two other values, which together are longer. */
	settings.shared = false;
	hyb_table_format_options(&settings, options);
	snprintf(line, sizeof(line), "d f%s", options);
	assert_null(parse_table(&table, line));
	assert_memory_equal(&table.settings, &settings, sizeof(settings));
}

static void settings_change_all_or_none(void **state)
{
	struct hyb_settings before = present_settings(), settings = before;

	split(&words, "ram_mib 8 low_watermark 60");
	assert_non_null(hyb_settings_parse(&settings, words.argc, words.argv));
	assert_memory_equal(&settings, &before, sizeof(before));
}

static void a_message_sets_only_what_it_names(void **state)
{
	struct hyb_settings expected = present_settings();
	struct hyb_message message;

	expected.ram_mib = 8;
	expected.size_threshold_kib = 64;
	assert_null(parse_message(&message, "ram_mib 8 size_threshold_kib 64"));
	assert_int_equal(message.kind, HYB_MESSAGE_SET);
	assert_memory_equal(&message.settings, &expected, sizeof(expected));
}

static void each_command_is_known(void **state)
{
	static const struct {
		const char *line;
		enum hyb_message_kind kind;
		struct hyb_range range;
	} lines[] = {
		{ "drain", HYB_MESSAGE_DRAIN },
		{ "cancel_drain", HYB_MESSAGE_CANCEL_DRAIN },
		{ "pin 34359738360 8", HYB_MESSAGE_PIN, { 34359738360ULL, 8 } },
		{ "unpin 0 010", HYB_MESSAGE_UNPIN, { 0, 10 } },
		{ "list_pins", HYB_MESSAGE_LIST_PINS },
		{ "list_blocked", HYB_MESSAGE_LIST_BLOCKED },
		{ "abandon_flash", HYB_MESSAGE_ABANDON_FLASH },
		{ "forget_damaged", HYB_MESSAGE_FORGET_DAMAGED },
		{ "list_disks", HYB_MESSAGE_LIST_DISKS },
		{ "forget_disk 63 7", HYB_MESSAGE_FORGET_DISK },
	};
	struct hyb_message message;

	for (unsigned int i = 0; i < ARRAY_SIZE(lines); i++) {
		assert_null(parse_message(&message, lines[i].line));
		assert_int_equal(message.kind, lines[i].kind);
		assert_memory_equal(&message.range, &lines[i].range, sizeof(message.range));
	}
}

static void each_bad_message_has_its_text(void **state)
{
	static const struct refused_line lines[] = {
		{ "", "message is empty" },
		{ "flush", "names no message" },
		{ "force_replay 1", "names no message" },
		{ "ram_mib 8 force_replay 1", "names no tunable" },
		{ "ram_mib", "lacks its value" },
		{ "low_watermark 60", "below high_watermark" },
		{ "drain now", "takes no arguments" },
		{ "pin 0", "takes <sector> <sectors>" },
		{ "pin 0 8 8", "takes <sector> <sectors>" },
		{ "pin 0x10 8", "takes <sector> <sectors>" },
		{ "unpin 0 -8", "takes <sector> <sectors>" },
		{ "pin 8 0", "range is empty" },
		{ "forget_disk", "takes <number>" },
		{ "forget_disk 64", "takes <number>" },
		{ "forget_disk 1 x", "takes <number>" },
		{ "shared yes keep_clean yes", "shared yes needs" },
		{ "pin 8 18446744073709551608", "past the largest" },
	};
	struct hyb_message message;

	for (unsigned int i = 0; i < ARRAY_SIZE(lines); i++)
		assert_says(&lines[i], parse_message(&message, lines[i].line));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(two_devices_give_the_defaults),
		cmocka_unit_test(rules_between_tunables_wait_for_the_last_word),
		cmocka_unit_test(force_replay_is_read_and_never_printed),
		cmocka_unit_test(each_bad_table_has_its_text),
		cmocka_unit_test(the_longest_table_loads_again),
		cmocka_unit_test(settings_change_all_or_none),
		cmocka_unit_test(a_message_sets_only_what_it_names),
		cmocka_unit_test(each_command_is_known),
		cmocka_unit_test(each_bad_message_has_its_text),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
