// SPDX-License-Identifier: GPL-2.0-only
/* The cache's making and unmaking, and its task. */
#include "cache.h"

/* More walks cost CPU, and fewer leave more of the index to dead extents. */
#define TIDIES_A_LAP		16
/* So that a set of reads is mostly still remembered when it has filled the log. */
#define SECTORS_PER_TAG		16
/* The tags take this share of the index's cap at most. */
#define TAG_SHARE		16
#define MIN_TAGS		64U

struct hyb_reads *hyb_reads_create(const struct hyb_log *log)
{
	u64 tags = min(log->geometry.ring_sectors / SECTORS_PER_TAG,
		       (u64)hyb_index_cap(log) * (HYB_NODE_BYTES / TAG_SHARE / sizeof(u16)));
	u32 bits = ilog2(max_t(u64, tags, MIN_TAGS));
	struct hyb_reads *reads = env_alloc(1, sizeof(*reads) + (sizeof(u16) << bits));

	if (reads)
		reads->bits = bits;
	return reads;
}

struct hyb_cache *hyb_cache_create(struct hyb_volume *vol, struct hyb_reads *reads)
{
	struct hyb_cache *cache = env_alloc(1, sizeof(*cache));

	if (!cache)
		return NULL;
	cache->vol = vol;
	cache->reads = reads;
	cache->keep.reader.log = vol->log;
	cache->keep_credit = vol->log->geometry.ring_sectors;
	cache->warm.reader.log = vol->log;
	cache->warm.reader.segment = hyb_segment_start(vol->log, vol->member.trust.from);
	cache->tidy_sector = HYB_NEVER;
	return cache;
}

void hyb_cache_destroy(struct hyb_cache *cache)
{
	if (!cache)
		return;
	hyb_summary_exit(&cache->keep.reader);
	hyb_summary_exit(&cache->warm.reader);
	env_free(cache);
}

static enum hyb_visit pass_over(void *owner, struct hyb_cursor *cursor)
{
	return HYB_VISIT_NEXT;
}

/* It goes on in a pause too, since no dead extent may grow 2^32 sectors old. */
static void tidy(struct hyb_cache *cache)
{
	struct hyb_volume *vol = cache->vol;
	const struct hyb_log *log = vol->log;

	if (cache->tidy_sector == HYB_NEVER && log->ring.tail > cache->tidy_due) {
		cache->tidy_sector = 0;
		cache->tidy_due = log->ring.tail + log->geometry.ring_sectors / TIDIES_A_LAP;
		hyb_pins_disturbed(vol, 0, vol->config->disk.sectors);
	}
	hyb_map_walk(vol, &cache->tidy_sector, pass_over, NULL);
}

void hyb_cache_poll(struct hyb_cache *cache)
{
	struct hyb_volume *vol = cache->vol;

	hyb_wait(vol->base, &vol->log->growth_wq);
	tidy(cache);
	if (vol->map.warming)
		hyb_warm_poll(cache);
	hyb_keep_poll(cache);
	if (hyb_background_may_run(vol) && hyb_may_log(vol) && !vol->map.warming)
		hyb_load_pins(vol);
}
