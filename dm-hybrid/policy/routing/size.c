// SPDX-License-Identifier: GPL-2.0-only
/*
 * routing size: writes up to a threshold go to the flash (Konanki 3.3). Left at
 * "auto", the threshold is the centre of the smaller of two clusters of recent
 * write sizes (Chang 3.2).
 */
#include "../policies.h"

/* Class n holds the sizes up to 2^n sectors; the last takes the rest. */
#define CLASSES		16U
/* Chang's period, and the threshold that he found most of the time. */
#define PERIOD_WRITES	1000
#define FIRST_SECTORS	8U
/* One size alone makes no two clusters. It counts as small up to 64 KiB. */
#define LONE_CLASS_MAX	7U

struct sizes {
	u32 counts[CLASSES];
	u32 writes;
	u32 threshold_sectors;	/* 0 until the first period ends */
};

struct cluster {
	u32 centre;
	u32 writes;
	u32 spread;	/* the sum of the writes' distances from the centre */
};

/* The median is the centre that makes the spread least. */
static struct cluster cluster_of(const struct sizes *sizes, u32 first, u32 end)
{
	struct cluster cluster = { .centre = first };
	u32 below = sizes->counts[first], i;

	for (i = first; i < end; i++)
		cluster.writes += sizes->counts[i];
	while (2 * below < cluster.writes)
		below += sizes->counts[++cluster.centre];
	for (i = first; i < end; i++)
		cluster.spread += sizes->counts[i] *
				  (max(i, cluster.centre) - min(i, cluster.centre));
	return cluster;
}

/* There are so few splits that trying them all is cheap, and finds the best. */
static void find_threshold(struct sizes *sizes)
{
	u32 lone = cluster_of(sizes, 0, CLASSES).centre, least = U32_MAX, split;

	if (lone <= LONE_CLASS_MAX)
		sizes->threshold_sectors = 1U << lone;
	for (split = 1; split < CLASSES; split++) {
		struct cluster small = cluster_of(sizes, 0, split);
		struct cluster large = cluster_of(sizes, split, CLASSES);

		if (small.writes && large.writes && small.spread + large.spread < least) {
			least = small.spread + large.spread;
			sizes->threshold_sectors = 1U << small.centre;
		}
	}
}

static u32 learn_threshold(struct sizes *sizes, u32 sectors)
{
	u32 i;

	sizes->counts[min_t(u32, fls64(sectors - 1), CLASSES - 1)]++;
	if (++sizes->writes == PERIOD_WRITES) {
		find_threshold(sizes);
		sizes->writes = 0;
		for (i = 0; i < CLASSES; i++)
			sizes->counts[i] /= 2;
	}
	return sizes->threshold_sectors ?: FIRST_SECTORS;
}

static enum hyb_route route(void *state, const struct hyb_view *view,
			    const struct hyb_access *write)
{
	u32 kib = view->settings->size_threshold_kib;
	u32 threshold = kib == HYB_AUTO ? learn_threshold(state, write->sectors) : 2 * kib;

	return write->sectors <= threshold ? HYB_ROUTE_LOG : HYB_ROUTE_DISK;
}

const struct hyb_routing hyb_routing_size = {
	.policy = { .name = "size", .state_bytes = sizeof(struct sizes) },
	.route = route,
};
