/* SPDX-License-Identifier: GPL-2.0-only */
/* A distribution of latencies in fixed memory. The mean is exact, and percentiles within 0.4%. */
#ifndef SIM_HISTOGRAM_H
#define SIM_HISTOGRAM_H

#include <portable.h>

/* Each power of two is cut into 2^HISTOGRAM_BITS buckets, up to 2^44 ns, or five hours. */
#define HISTOGRAM_BITS		7
#define HISTOGRAM_TOP_NS	(BIT_ULL(44) - 1)
#define HISTOGRAM_BUCKETS	((44 - HISTOGRAM_BITS + 1) << HISTOGRAM_BITS)

/* Starts as zeros. */
struct histogram {
	u64 count, max_ns;
	double total_ns;
	u64 buckets[HISTOGRAM_BUCKETS];
};

void histogram_add(struct histogram *histogram, u64 ns);

/* These are NAN for an empty histogram. */
double histogram_mean_ns(const struct histogram *histogram);
/* What the request of rank count * @percent / 100, counted from 0, took. */
double histogram_percentile_ns(const struct histogram *histogram, double percent);

#endif
