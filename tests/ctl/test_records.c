// SPDX-License-Identifier: GPL-2.0-only
/* Records: reading what people have edited or copied, and writing without harm to their edits. */
#include <setjmp.h>
#include <stdarg.h>
#include <unistd.h>
#include "hybridctl/pair/record.h"
#include "hybridctl/system/files.h"
#include <cmocka.h>

#define TUNABLES(record) ((record).settings.tunables)

/* As the first version wrote it, with no name. */
#define FIRST_VERSION \
	"# Written by hybridctl; see dm-hybrid.conf(5).\ndisk = wwn:1\ndisk_tag = UUID=1\n" \
	"flash = serial:x\nlog_id = one\nin_initramfs = yes\nwriteback = through\n"

static char directory[] = "/tmp/test-ctl-XXXXXX";

static void put(const char *name, const char *text)
{
	FILE *file = fopen(record_path(name, ".conf").text, "w");

	assert_non_null(file);
	fputs(text, file);
	fclose(file);
}

static const char *text_of(const char *name)
{
	FILE *file = fopen(record_path(name, ".conf").text, "r");
	static char text[8192];

	assert_non_null(file);
	text[fread(text, 1, sizeof(text) - 1, file)] = '\0';
	fclose(file);
	return text;
}

static struct record read_text(const char *text)
{
	struct record record;

	put("data", text);
	assert_true(record_read("data", &record));
	return record;
}

static int remove_records(void **state)
{
	struct name_list list = files_ending_in(directory, ".conf");

	for (size_t i = 0; i < list.count; i++)
		unlink(record_path(list.names[i], ".conf").text);
	free(list.names);
	return 0;
}

static void a_record_reads_back_the_same(void **state)
{
	struct record read, written = {
		.name = "pair", .disk = "loop:/a #b=c", .disk_tag = "UUID=1", .disk_start = 2048,
		.log_id = "id", .early = true, .settings.drain_at_shutdown = true,
	};

	hyb_settings_default(&TUNABLES(written));
	TUNABLES(written).ram_mib = 99;
	assert_true(record_write(&written));
	assert_true(record_read("pair", &read));
	assert_string_equal(read.disk, written.disk);
	assert_string_equal(read.disk_tag, written.disk_tag);
	assert_int_equal(read.disk_start, 2048);
	assert_true(read.early && !read.detached && read.settings.drain_at_shutdown);
	assert_memory_equal(&TUNABLES(read), &TUNABLES(written), sizeof(TUNABLES(read)));
	assert_true(record_forget(&written));
	assert_false(record_exists("pair"));
}

static void an_edited_record_still_boots(void **state)
{
	struct record record = read_text("\357\273\277disk=\302\240wwn:1 # old\r\n\r\n"
					 "\tlog_id = 'id' \r\nram_mib = lots\r\n"
					 "high_watermark = 90");

	assert_string_equal(record.disk, "wwn:1");
	assert_string_equal(record.log_id, "id");
	assert_int_equal(TUNABLES(record).ram_mib, 32);
	assert_int_equal(TUNABLES(record).high_watermark, 90);
	assert_string_equal(read_text("disk = wwn:1\n").log_id, "");
	put("data", "log_id = id\n");
	assert_false(record_read("data", &record));
}

static void a_contradiction_costs_one_line(void **state)
{
	struct record record = read_text(FIRST_VERSION "low_watermark = 80\nremovable = yes\n");

	assert_string_equal(setting_value(hyb_tunable_find("writeback"), &TUNABLES(record)).text,
			    "through");
	assert_int_equal(TUNABLES(record).low_watermark, 25);
	assert_false(TUNABLES(record).removable);

	record = read_text(FIRST_VERSION "low_watermark = 80\nhigh_watermark = 90\n");
	assert_int_equal(TUNABLES(record).low_watermark, 80);
	record = read_text(FIRST_VERSION
			   "low_watermark = 80\nlow_watermark = 5\nhigh_watermark = 90\n");
	assert_int_equal(TUNABLES(record).low_watermark, 5);
}

static void saving_keeps_comments_and_bad_lines(void **state)
{
	struct record record = read_text("# mine\r\nname=data\ndisk = wwn:1\nlog_id = one # first\n"
					 "detached = yes\nram_mib = 1G  # plenty\nnonsense\n"
					 "low_watermark = 80");

	print_to(record.log_id, "two");
	record.detached = false;
	TUNABLES(record).flash_life_days = 7;
	assert_true(record_write(&record));
	assert_string_equal(text_of("data"),
			    "# mine\r\nname=data\ndisk = wwn:1\nlog_id = two # first\n"
			    "ram_mib = 1G  # plenty\nnonsense\nlow_watermark = 80\n"
			    "flash_life_days = 7\n");
}

static void whatever_the_file_held_it_reads_as_what_was_saved(void **state)
{
	static const char *const lines[] = {
		"low_watermark = 80\n", "low_watermark = 10 # a\n", "low_watermark=50\n",
		"high_watermark = 20\n", "high_watermark = 90\n", "high_watermark = x\n",
		"removable = yes\n", "keep_in_ram = all\n", "keep_in_ram = recent\n", "# b\n",
		"detached = yes\n", "detached = no # c\n", "log_id = other\n",
	};
	unsigned int seed = strtoul(getenv("SEED") ?: "1", NULL, 10);

	print_message("seed %u\n", seed);
	for (int round = 0; round < 200; round++) {
		char text[1024] = FIRST_VERSION;
		struct record saved, read;

		for (int i = rand_r(&seed) % 12; i; i--)
			append_to(text, "%s", lines[rand_r(&seed) % ARRAY_SIZE(lines)]);
		saved = read_text(text);
		TUNABLES(saved).high_watermark = 10 + rand_r(&seed) % 10 * 10;
		TUNABLES(saved).low_watermark = rand_r(&seed) % TUNABLES(saved).high_watermark;
		TUNABLES(saved).keep_in_ram = rand_r(&seed) % 2;
		TUNABLES(saved).removable = TUNABLES(saved).keep_in_ram && rand_r(&seed) % 2;
		saved.detached = rand_r(&seed) % 2;
		assert_true(record_write(&saved));
		assert_true(record_read("data", &read));
		assert_memory_equal(&TUNABLES(read), &TUNABLES(saved), sizeof(TUNABLES(read)));
		assert_int_equal(read.detached, saved.detached);
	}
}

static void a_copy_of_a_record_is_ignored(void **state)
{
	struct record_list list;
	struct record record;

	put("data", FIRST_VERSION);
	put("data.bak", FIRST_VERSION);
	put("copy of data", FIRST_VERSION);
	put("renamed", "name = data\n" FIRST_VERSION);
	list = record_read_all();
	assert_true(list.incomplete);
	assert_int_equal(list.count, 1);
	assert_string_equal(list.records[0].name, "data");
	assert_string_equal(list.records[0].log_id, "one");
	assert_false(record_read("data.bak", &record));
	free(list.records);
}

static void two_records_of_one_disk_wait_until_one_is_known_to_be_right(void **state)
{
	struct record record;

	put("old", FIRST_VERSION "log_id = earlier\n");
	assert_string_equal(read_text(FIRST_VERSION).log_id, "");
	assert_true(record_read("old", &record));
	assert_string_equal(record.log_id, "");
	assert_string_equal(read_text("name = data\n" FIRST_VERSION).log_id, "one");
	assert_false(record_read("old", &record));
}

#define TEST(name) cmocka_unit_test_teardown(name, remove_records)

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(a_record_reads_back_the_same),
		TEST(an_edited_record_still_boots),
		TEST(a_contradiction_costs_one_line),
		TEST(saving_keeps_comments_and_bad_lines),
		TEST(whatever_the_file_held_it_reads_as_what_was_saved),
		TEST(a_copy_of_a_record_is_ignored),
		TEST(two_records_of_one_disk_wait_until_one_is_known_to_be_right),
	};
	int failed;

	if (!mkdtemp(directory) || setenv("HYBRIDCTL_CONFIG_DIR", directory, 1))
		return 1;
	failed = cmocka_run_group_tests(tests, NULL, NULL);
	rmdir(directory);
	return failed;
}
