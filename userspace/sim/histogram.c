// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include "histogram.h"

void histogram_add(struct histogram *histogram, u64 ns)
{
	u64 capped_ns = min(ns, HISTOGRAM_TOP_NS);
	int shift = max(fls64(capped_ns) - HISTOGRAM_BITS - 1, 0);

	histogram->buckets[(shift << HISTOGRAM_BITS) + (capped_ns >> shift)]++;
	histogram->count++;
	histogram->total_ns += (double)ns;
	histogram->max_ns = max(histogram->max_ns, ns);
}

double histogram_mean_ns(const struct histogram *histogram)
{
	return histogram->count ? histogram->total_ns / (double)histogram->count : NAN;
}

static u64 middle_ns(int bucket)
{
	int shift = max((bucket >> HISTOGRAM_BITS) - 1, 0);

	return ((u64)(bucket - (shift << HISTOGRAM_BITS)) << shift) + BIT_ULL(shift) / 2;
}

double histogram_percentile_ns(const struct histogram *histogram, double percent)
{
	u64 rank = (u64)((double)histogram->count * percent / 100), seen = 0;
	int bucket = 0;

	if (!histogram->count)
		return NAN;
	if (rank + 1 >= histogram->count)
		return (double)histogram->max_ns;
	while ((seen += histogram->buckets[bucket]) <= rank)
		bucket++;
	return (double)min(middle_ns(bucket), histogram->max_ns);
}
