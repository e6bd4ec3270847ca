// SPDX-License-Identifier: GPL-2.0-only
#include "volume.h"

/* A mount begins with its superblock and its journal, perhaps after LVM's or md's metadata. */
#define FIRST_WRITES	4U
/* Learning a region costs a seek and up to two commits, so each kind waits between turns. */
#define RELEARN_NS	(30ULL * NSEC_PER_SEC)
#define HOT_RELEARN_NS	(5ULL * NSEC_PER_SEC)
/* A block is hot once it has been written this much more often than its rivals for a slot. */
#define HOT_VOTES	3U

/* Each kind replaces only its own, so that none crowds the others out. */
static const u8 quotas[] = {
	[HYB_REGION_START] = FIRST_WRITES,
	[HYB_REGION_PAUSE] = FIRST_WRITES,
	[HYB_REGION_HOT] = 4,
	[HYB_REGION_JOURNAL] = 2,
};

void hyb_witnesses_start(struct hyb_volume *vol)
{
	vol->witnesses.first_kind = HYB_REGION_START;
	vol->witnesses.firsts_left = FIRST_WRITES;
	vol->witnesses.pause_due_ns = 0;
}

static struct hyb_region *find(struct hyb_volume *vol, u64 sector)
{
	struct hyb_region *region = vol->fingerprint.regions;

	for (; region < vol->fingerprint.regions + vol->fingerprint.count; region++)
		if (sector - region->next_sector < vol->log->geometry.region_sectors)
			return region;
	return NULL;
}

/* Watches the region around @sector. Returns false if this batch has already used it. */
static bool watch(struct hyb_volume *vol, enum hyb_region_kind kind, u64 sector)
{
	struct hyb_fingerprint *fingerprint = &vol->fingerprint;
	struct hyb_region *region = find(vol, sector), *oldest = NULL;
	u32 same_kind = 0, i;

	if (region) {
		bool is_new = region->used <= vol->witnesses.batch;

		region->used = ++vol->witnesses.clock;
		return is_new;
	}
	sector = round_down(sector, (u64)vol->log->geometry.region_sectors);
	for (i = 0; i < fingerprint->count; i++) {
		region = &fingerprint->regions[i];
		if (region->kind != kind)
			continue;
		same_kind++;
		if (!oldest || region->used < oldest->used)
			oldest = region;
	}
	if (same_kind < quotas[kind] && fingerprint->count < HYB_MAX_REGIONS &&
	    !vol->base->sizes.no_witnesses)
		oldest = hyb_fingerprint_add(vol, kind, sector);
	else if (oldest)
		hyb_fingerprint_move(vol, oldest, sector);
	if (oldest)
		oldest->used = ++vol->witnesses.clock;
	return true;
}

/* The majority vote of Boyer and Moore, in each slot. */
static bool vote(struct hyb_witnesses *witnesses, u64 sector)
{
	u64 hash = hyb_hash(sector / HYB_PAGE_SECTORS + 1);
	struct hyb_candidate *slot = &witnesses->hot[(u32)(hash >> 56) % HYB_HOT_CANDIDATES];

	if (!slot->votes)
		slot->tag = hash >> 24;
	if (slot->tag != (u32)(hash >> 24)) {
		slot->votes--;
		return false;
	}
	slot->votes = min(slot->votes + 1, HOT_VOTES);
	return slot->votes == HOT_VOTES;
}

void hyb_witnesses_learn(struct hyb_volume *vol, const struct hyb_request *write)
{
	struct hyb_witnesses *witnesses = &vol->witnesses;
	u64 now_ns = vol->base->now_ns, end = write->sector + write->sectors;

	/* A witness counts only once it has been read, which a resting disk must be spared. */
	if (!hyb_may_log(vol) || (vol->plan.resting && !witnesses->firsts_left))
		return;
	if (now_ns - witnesses->write_ns >= HYB_PAUSE_NS && now_ns >= witnesses->pause_due_ns &&
	    witnesses->firsts_left < FIRST_WRITES) {
		witnesses->first_kind = HYB_REGION_PAUSE;
		witnesses->firsts_left = FIRST_WRITES;
		witnesses->pause_due_ns = now_ns + RELEARN_NS;
	}
	if (witnesses->firsts_left == FIRST_WRITES)
		witnesses->batch = witnesses->clock;

	if (witnesses->firsts_left) {
		witnesses->firsts_left -= watch(vol, witnesses->first_kind, write->sector);
	} else if (vote(witnesses, write->sector) && now_ns >= witnesses->hot_due_ns) {
		if (!find(vol, write->sector))
			witnesses->hot_due_ns = now_ns + HOT_RELEARN_NS;
		watch(vol, HYB_REGION_HOT, write->sector);
	} else if (write->sector - witnesses->commit_end < vol->log->geometry.region_sectors &&
		   now_ns >= witnesses->journal_due_ns && end < vol->config->disk.sectors) {
		witnesses->journal_due_ns = now_ns + RELEARN_NS;
		watch(vol, HYB_REGION_JOURNAL, end);
	}
	witnesses->commit_end = end;
}
