// SPDX-License-Identifier: GPL-2.0-only
#include "generator.h"

static int generator_next(struct request_source *source, struct sim_request *request)
{
	struct generator *generator = container_of(source, struct generator, source);
	const struct workload *workload = &generator->workload;
	u64 places = workload->span_sectors / workload->sectors, place = generator->given % places;

	if (generator->given == workload->count)
		return 0;
	if (!workload->in_order)
		place = (u64)(erand48(generator->random) * (double)places);
	*request = (struct sim_request){
		.time_ns = generator->given++ * workload->gap_ns,
		.sector = place * workload->sectors,
		.sectors = workload->sectors,
		.op = erand48(generator->random) * 100 < workload->read_percent ? TIMING_READ :
										  TIMING_WRITE,
	};
	return 1;
}

static void generator_rewind(struct request_source *source)
{
	struct generator *generator = container_of(source, struct generator, source);

	generator->given = 0;
	generator->random[0] = 0;
	memcpy(&generator->random[1], &generator->workload.seed, sizeof(u32));
}

struct request_source *generate(struct generator *generator, struct workload workload)
{
	*generator = (struct generator){ { generator_next, generator_rewind, workload.span_sectors,
					   workload.count },
					 workload };
	generator_rewind(&generator->source);
	return &generator->source;
}
