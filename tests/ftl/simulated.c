// SPDX-License-Identifier: GPL-2.0-only
/* The simulator's NAND device, against times worked out by hand. */
#include "dice.h"
#include "sim/model_file.h"
#include "sim/nand_chip.h"
#include "testing.h"

/* Model "nand" in ONFI mode 4. */
#define READ_NS		(7 * 25 + 25000 + 20 + 2048 * 25 + 100)
#define PROGRAM_NS	(6 * 25 + 400 + 2048 * 25 + 25 + 100 + 200000 + 25 + 80)
#define ERASE_NS	(5 * 25 + 100 + 1500000 + 25 + 80)
#define SLOTS		62
#define SECTORS		32768

struct bench {
	struct device_model model;
	struct sim_device *device;
	u64 now_ns;
};

static void note_end(struct sim_device *device, struct timing_request *request, u64 done_ns)
{
	((struct bench *)device->owner)->now_ns = done_ns;
}

/* @settings is keys and values in turn, then NULL. */
static void load(struct bench *bench, const char *name, const char *const *settings)
{
	assert_ok(model_load(name, &bench->model) ?: model_set(&bench->model, "size", "16M"));
	for (; *settings; settings += 2)
		assert_ok(model_set(&bench->model, settings[0], settings[1]));
}

static void start(struct bench *bench, const char *name, const char *const *settings)
{
	load(bench, name, settings);
	assert_ok(model_complete(&bench->model));
	bench->device = device_kind_nand.create(&bench->model);
	assert_non_null(bench->device);
	bench->device->model = &bench->model;
	bench->device->finish = note_end;
	bench->device->owner = bench;
	bench->now_ns = 0;
}

#define SETTINGS(...) ((const char *const[]) { __VA_ARGS__, NULL })

static u64 time_of(struct bench *bench, enum timing_op op, u64 sector, u32 sectors)
{
	struct timing_request request = { .op = op, .sector = sector, .sectors = sectors };
	u64 start_ns = bench->now_ns;

	device_kind_nand.submit(bench->device, &request, start_ns);
	return bench->now_ns - start_ns;
}

static struct device_usage finish(struct bench *bench)
{
	struct device_usage usage;

	device_kind_nand.usage(bench->device, bench->now_ns, &usage);
	device_kind_nand.destroy(bench->device);
	return usage;
}

static void requests_take_the_time_of_their_pages(void **state)
{
	struct nand_times slowest;
	struct device_usage usage;
	struct bench bench;

	start(&bench, "nand", SETTINGS("algorithm", "page"));
	assert_int_equal(time_of(&bench, TIMING_WRITE, 0, 4), ERASE_NS + 2 * PROGRAM_NS);
	assert_int_equal(time_of(&bench, TIMING_WRITE, 4, 8), 2 * PROGRAM_NS);
	assert_int_equal(time_of(&bench, TIMING_READ, 0, 12), 3 * READ_NS);
	assert_int_equal(time_of(&bench, TIMING_WRITE, 1, 1), READ_NS);
	assert_int_equal(time_of(&bench, TIMING_FLUSH, 0, 0), PROGRAM_NS);
	usage = finish(&bench);
	assert_int_equal(usage.counters.busy_ns, bench.now_ns);
	assert_int_equal(usage.counters.programmed_sectors, 5 * 4);
	assert_int_equal(usage.nand[NAND_MAIN].bins[1], 1);

	slowest = nand_times(&bench.model.nand.chips[NAND_MAIN], 0);
	assert_int_equal(slowest.read_ns, 700 + 25000 + 40 + 204800 + 200);
}

static void a_dirty_start_makes_direct_rewrite_a_block(void **state)
{
	struct bench bench;

	start(&bench, "nand", SETTINGS("algorithm", "direct", "prewrite_percent", "100"));
	assert_int_equal(time_of(&bench, TIMING_WRITE, 8, 4),
			 ERASE_NS + 64 * PROGRAM_NS + (SLOTS - 1) * READ_NS);
	assert_int_equal(finish(&bench).nand[NAND_MAIN].total, 1);

	start(&bench, "nand", SETTINGS("prewrite_percent", "30"));
	assert_in_range(time_of(&bench, TIMING_READ, 0, SECTORS) / READ_NS * 400 / SECTORS, 28, 31);
	finish(&bench);
}

static void small_writes_go_to_the_slc_chip(void **state)
{
	struct device_usage usage;
	struct bench bench;

	start(&bench, "chang-c3", SETTINGS("slc_size", "4M", "prewrite_percent", "100"));
	assert_int_equal(time_of(&bench, TIMING_WRITE, 0, 8), ERASE_NS + 4 * PROGRAM_NS);
	usage = finish(&bench);
	assert_int_equal(usage.nand[NAND_SLC].total, 1);
	assert_int_equal(usage.nand[NAND_MAIN].total, 0);
	assert_float_equal(usage.worn * 32 * 100000, 1, 1e-6);
}

static u64 time_of_burst_after(u64 pause_ns)
{
	struct bench bench;
	u64 ns = 0, dice = 1;

	start(&bench, "nand", SETTINGS("prewrite_percent", "100"));
	assert_true(time_of(&bench, TIMING_DISCARD, 0, SECTORS / 4) > 0);
	for (u32 i = 0; i < 20000; i++)
		time_of(&bench, TIMING_WRITE, SECTORS / 4 + dice_below(&dice, SECTORS * 3 / 16) * 4,
			4);
	bench.now_ns += pause_ns;
	for (u32 i = 0; i < 100; i++)
		ns += time_of(&bench, TIMING_WRITE, i * 4, 4);
	finish(&bench);
	return ns;
}

static void a_pause_is_used_for_collection(void **state)
{
	assert_true(time_of_burst_after(NSEC_PER_SEC) < time_of_burst_after(0));
}

static void impossible_chips_are_refused(void **state)
{
	struct bench bench;

	load(&bench, "nand", SETTINGS("algorithm", "slc-mlc"));
	assert_int_equal(model_complete(&bench.model), -1);
	load(&bench, "nand", SETTINGS("page_size", "3000"));
	assert_int_equal(model_complete(&bench.model), -1);
	load(&bench, "nand", SETTINGS("size", "1P"));
	assert_null(device_kind_nand.create(&bench.model));
	load(&bench, "chang-c1", SETTINGS("slc_size", "64K"));
	assert_null(device_kind_nand.create(&bench.model));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(requests_take_the_time_of_their_pages),
		cmocka_unit_test(a_dirty_start_makes_direct_rewrite_a_block),
		cmocka_unit_test(small_writes_go_to_the_slc_chip),
		cmocka_unit_test(a_pause_is_used_for_collection),
		cmocka_unit_test(impossible_chips_are_refused),
	};

	return cmocka_run_group_tests_name("simulated NAND", tests, NULL, NULL);
}
