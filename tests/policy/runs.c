// SPDX-License-Identifier: GPL-2.0-only
#include "runs.h"
#include "sim/model_file.h"

struct device_model disk_model;
struct sim_config config;
struct sim_result result;

static struct device_model flash_model;
static struct {
	struct sim_request requests[1 << 16];
	u64 count, given, now_ns, gap_ms;
} workload;

void begin(const char *flash)
{
	assert_int_equal(model_load("desktop", &disk_model), 0);
	disk_model.timing.disk.read_segments = 0;
	assert_int_equal(model_load(flash, &flash_model), 0);
	flash_model.timing.sectors = 64 * MIB_SECTORS;
	config = (struct sim_config){
		.disk = &disk_model,
		.flash = &flash_model,
		.replay = { .depth = 1, .max_pause_ns = U64_MAX, .durable = true },
	};
	workload.count = 0;
	workload.now_ns = 0;
	workload.gap_ms = 0;
}

void pause_ms(u64 ms)
{
	workload.now_ns += ms * NSEC_PER_MSEC;
}

void set_gap_ms(u64 ms)
{
	workload.gap_ms = ms;
}

void add(enum timing_op op, u64 sector, u32 sectors)
{
	assert_true(workload.count < ARRAY_SIZE(workload.requests));
	workload.requests[workload.count++] = (struct sim_request){
		.time_ns = workload.now_ns, .sector = sector, .sectors = sectors, .op = op
	};
	pause_ms(workload.gap_ms);
}

void add_stream(enum timing_op op, u64 sector, u32 sectors, unsigned int count)
{
	for (u64 i = 0; i < count; i++)
		add(op, sector + i * sectors, sectors);
}

u64 place(unsigned int number)
{
	/* An odd factor maps the 2^16 numbers one to one. */
	return GIB_SECTORS + (u16)(number * 40503U) * 3 * MIB_SECTORS;
}

void add_scattered(enum timing_op op, unsigned int first, u32 sectors, unsigned int count)
{
	for (unsigned int i = first; i < first + count; i++)
		add(op, place(i), sectors);
}

static int next_request(struct request_source *source, struct sim_request *request)
{
	if (workload.given == workload.count)
		return 0;
	*request = workload.requests[workload.given++];
	return 1;
}

static void rewind_workload(struct request_source *source)
{
	workload.given = 0;
}

const struct hyb_stats *run(const char *tunables)
{
	struct request_source source = { next_request, rewind_workload, disk_model.timing.sectors };
	char name[32], value[32];
	int length;

	hyb_settings_default(&config.settings);
	for (; sscanf(tunables, " %31[^=]=%31s%n", name, value, &length) == 2; tunables += length)
		assert_int_equal(hyb_tunable_parse(hyb_tunable_find(name), value, &config.settings),
				 0);
	assert_string_equal(tunables, "");

	rewind_workload(&source);
	assert_int_equal(sim_run(&config, &source, &result), 0);
	assert_int_equal(result.replay.all.count, workload.count);
	assert_int_equal(result.stats.failed_requests, 0);
	return &result.stats;
}

int main(void)
{
	return test_routing() + test_writeback() + test_placement() != 0;
}
