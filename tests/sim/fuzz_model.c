// SPDX-License-Identifier: GPL-2.0-only
/* Any bytes as a model file: a model that is accepted must be able to run. */
#include "fuzz.h"
#include "generator.h"
#include "sim/model_file.h"
#include "sim/run.h"

/* A kind with a table for each page would need too much memory for more. */
#define MAX_FLASH_SECTORS BIT_ULL(25)

int LLVMFuzzerTestOneInput(const u8 *data, size_t bytes)
{
	static struct sim_result result;
	struct sim_config config = { .replay = { 4, U64_MAX, bytes % 2 } };
	struct generator generator;
	struct device_model model;
	struct workload workload = { 16, 8, 0, 50, .gap_ns = NSEC_PER_MSEC };

	if (model_read(input_open_memory("fuzz", data, bytes), &model) || model.timing.sectors < 8)
		return 0;
	if (model.kind->is_flash && model.timing.sectors > MAX_FLASH_SECTORS)
		return 0;
	*(model.kind->is_flash ? &config.flash : &config.disk) = &model;
	workload.span_sectors = model.timing.sectors;
	if (!sim_run(&config, generate(&generator, workload), &result))
		assert(result.replay.all.count == workload.count);
	return 0;
}
