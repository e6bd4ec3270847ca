/* SPDX-License-Identifier: GPL-2.0-only */
/* A made-up workload of requests of one size, for tests and measurements. */
#ifndef TESTS_SIM_GENERATOR_H
#define TESTS_SIM_GENERATOR_H

#include "sim/request.h"

struct workload {
	u64 count;
	u32 sectors;		/* of each request, and its alignment */
	u64 span_sectors;	/* they lie in the first this many */
	unsigned int read_percent;
	bool in_order;		/* else uniformly at random */
	u64 gap_ns;
	u32 seed;
};

struct generator {
	struct request_source source;
	struct workload workload;
	u64 given;
	unsigned short random[3];
};

/* Returns the source, which lives in @generator. */
struct request_source *generate(struct generator *generator, struct workload workload);

#endif
