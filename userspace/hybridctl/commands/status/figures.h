/* SPDX-License-Identifier: GPL-2.0-only */
/* A device's counters in the forms that status and stats share, and for Prometheus. */
#ifndef HYBRIDCTL_FIGURES_H
#define HYBRIDCTL_FIGURES_H

#include <json-c/json.h>
#include "hybridctl/pair/record.h"
#include "hybridctl/pair/running.h"
#include "lib/units.h"

struct sample {
	struct running hybrid;
	struct hyb_latencies latencies;
	u64 taken_ns;
};

#define LATENCY_KINDS 3

extern const char *const latency_names[LATENCY_KINDS];
const struct hyb_histogram *latency_of(const struct hyb_latencies *latencies, int kind);
u64 histogram_count(const struct hyb_histogram *histogram);

/* "93%", or "-" of nothing. */
struct unit_text format_share(u64 part, u64 whole);
/* What the flash has left, or "-" if that is unknown. */
struct unit_text format_life(const struct running *hybrid);
/* Adds the members "counters" and "gauges". */
void put_stats(struct json_object *object, struct hyb_stats stats);
/* The pairs in @stopped get only a state, so that an alert can fire for them. */
void print_prometheus(struct sample *samples, size_t count, const struct record_list *stopped);

#endif
