// SPDX-License-Identifier: GPL-2.0-only
/* Model files. */
#include "sim/model_file.h"
#include "support.h"

#define STICK	"kind = stick\nsize = 1 GiB\nread_time = 1 ms\nwrite_time = 2 ms\n" \
		"read_rate = 10 MB/s\nwrite_rate = 5 MB/s\nerase_unit = 4 MiB\nopen_units = 2\n" \
		"copy_rate = 8 MB/s\n"
#define DISK	"kind = disk\nsize = 1 GiB\nread_time = 1 ms\nwrite_time = 1 ms\nrpm = 5400\n"	\
		"read_rate = 1 GB/s\nwrite_rate = 1 GB/s\nouter_track = 1M\ninner_track = 1M\n"

static const char *message;

static int read_bytes(const char *data, size_t bytes, struct device_model *model)
{
	int status;

	capture();
	status = model_read(input_open_memory("m", data, bytes), model);
	message = captured();
	/* Letter case may differ there. */
	memset(model->name, 0, sizeof(model->name));
	return status;
}

static int read_text(const char *text, struct device_model *model)
{
	return read_bytes(text, strlen(text), model);
}

static void the_files_equal_the_devices_of_the_vm(void **state)
{
	static const struct {
		const char *name;
		const struct timing_model *preset;
	} pairs[] = {
		{ "desktop", &timing_desktop_disk },
		{ "ssd", &timing_sata_ssd },
		{ "stick", &timing_usb_stick },
	};
	struct device_model model;

	for (size_t i = 0; i < ARRAY_SIZE(pairs); i++) {
		assert_int_equal(model_load(pairs[i].name, &model), 0);
		if (model.kind->is_flash)
			model.timing.sectors = pairs[i].preset->sectors;
		/* The VM's disk has no read cache, as the model's file says. */
		model.timing.disk.read_segments = 0;
		model.timing.disk.read_ahead_sectors = 0;
		model.timing.disk.least_ahead_sectors = 0;
		assert_memory_equal(&model.timing, pairs[i].preset, sizeof(model.timing));
	}
}

static void every_model_reads_the_same_however_it_was_saved(void **state)
{
	struct device_model clean, model;
	struct text_file file;

	for (unsigned int i = 0; model_builtin_name(i); i++) {
		const char *text = model_builtin_text(model_builtin_name(i));

		assert_int_equal(read_text(text, &clean), 0);
		assert_string_equal(message, "");
		for (unsigned int way = 0; resave(text, way, &file); way++) {
			assert_int_equal(read_bytes(file.data, file.bytes, &model), 0);
			assert_memory_equal(&model, &clean, sizeof(model));
		}
	}
}

static void separators_and_order_change_nothing(void **state)
{
	struct device_model clean, model;

	assert_int_equal(read_text(STICK, &clean), 0);
	assert_int_equal(clean.timing.stick.unit_sectors, 8192);
	assert_int_equal(clean.timing.write_ns, 2000000);
	assert_int_equal(read_text("key,value\nsize,1G,,\nRead-Time: 1ms\nwrite_time\t2000us\n"
				   "\"read_rate\";\"10MB/s\"\nwrite_rate=5MB/s # slow\nerase_unit 4096K\n"
				   "open_units | 2\ncopy_rate = 8 mb/s\nkind = Stick", &model), 0);
	assert_contains(message, "m:1: skipped as a title");
	assert_memory_equal(&model, &clean, sizeof(model));
}

static void a_broken_model_is_refused_with_its_line_and_cause(void **state)
{
	static const char *const cases[][2] = {
		{ "size = 1G\n", "no line gives the device's kind" },
		{ "\nkind = tape\n", "m:2: kind is 'tape'" },
		{ "kind = stick\n", "needs a line for read_time" },
		{ "queue_dept = 4\n" STICK, "m:1: 'queue_dept' is not a key" },
		{ STICK "rpm = 7200\n", "m:10: 'rpm' is not a key for kind stick" },
		{ STICK "size = 2G\n", "m:10: size is given twice" },
		{ STICK "flush_time = 5\n", "m:10: flush_time is '5', and should be a time" },
		{ STICK "flush_time = 1,5 ms\n", "m:10: flush_time is '1,5 ms'" },
		{ STICK "queue_depth = 0\n", "should be from 1 to 128" },
		{ STICK "block_size = 1536\n", "block_size should be" },
		{ STICK "fua = maybe\n", "should be one of: no yes" },
		{ DISK, "the seek curve needs" },
		{ DISK "seek_min = 9ms\nseek_max = 2ms\n", "seek_min is longer" },
		{ DISK "seek = 2M 1ms\nseek = 1M 2ms\n",
		  "m:11: each seek line must have a longer" },
		{ DISK "seek = 1M 1ms\nwrite_cache = yes\n", "needs cache_writes" },
	};
	struct device_model model;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_int_equal(read_text(cases[i][0], &model), -1);
		assert_contains(message, cases[i][1]);
	}
}

static void what_a_key_prints_reads_back(void **state)
{
	struct device_model model, copy;
	const struct model_key *key;

	assert_int_equal(model_load("cheetah", &model), 0);
	memcpy(&copy, &model, sizeof(copy));
	for (unsigned int i = 0; (key = model_key_at(model.kind, i)); i++)
		if (key->unit != MODEL_SEEK_POINT)
			assert_int_equal(
				model_set(&copy, key->name, model_key_format(key, &model).text), 0);
	assert_memory_equal(&copy, &model, sizeof(model));
}

int test_models(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_files_equal_the_devices_of_the_vm),
		cmocka_unit_test(every_model_reads_the_same_however_it_was_saved),
		cmocka_unit_test(separators_and_order_change_nothing),
		cmocka_unit_test(a_broken_model_is_refused_with_its_line_and_cause),
		cmocka_unit_test(what_a_key_prints_reads_back),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
