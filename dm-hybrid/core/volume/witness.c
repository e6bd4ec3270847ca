// SPDX-License-Identifier: GPL-2.0-only
#include "volume.h"

/* A mount begins with its superblock and its journal, perhaps after LVM's or md's metadata. */
#define FIRST_WRITES	4U
/* Learning a region costs a seek and up to two commits, so each kind waits between turns. */
#define RELEARN_NS	(30ULL * NSEC_PER_SEC)
#define HOT_RELEARN_NS	(5ULL * NSEC_PER_SEC)
/* A block is hot once it has been written this much more often than its rivals for a slot. */
#define HOT_VOTES	3U
/* Volumes begin at whole MiB. btrfs has its superblock 64 KiB in, so blkid looks there in each. */
#define VOLUME_ALIGN	2048U
#define PROBE_OFFSET	128U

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

static u32 count_kind(const struct hyb_fingerprint *fingerprint, enum hyb_region_kind kind)
{
	u32 count = 0, i;

	for (i = 0; i < fingerprint->count; i++)
		count += fingerprint->regions[i].kind == kind;
	return count;
}

static bool has_room(const struct hyb_volume *vol, enum hyb_region_kind kind)
{
	const struct hyb_fingerprint *fingerprint = &vol->fingerprint;
	u32 count = count_kind(fingerprint, kind);

	if (fingerprint->count == HYB_MAX_REGIONS || vol->base->sizes.no_witnesses)
		return false;
	if (kind != HYB_REGION_PROBED)
		return count < quotas[kind];
	return count + count_kind(fingerprint, HYB_REGION_FIXED) <
	       HYB_MAX_REGIONS - HYB_WRITE_WITNESSES;
}

/* The witness of @kind that was used longest ago, if one may be replaced. */
static struct hyb_region *find_spare(struct hyb_fingerprint *fingerprint, enum hyb_region_kind kind)
{
	struct hyb_region *region = fingerprint->regions, *oldest = NULL;

	for (; region < fingerprint->regions + fingerprint->count; region++)
		if (region->kind == kind && (!oldest || region->used < oldest->used))
			oldest = region;
	/* Real probes come early. Later reads that only look like them must not push them out. */
	return oldest && oldest->used && kind == HYB_REGION_PROBED ? NULL : oldest;
}

/* Watches the region around @sector. Returns false if this batch has already used it. */
static bool watch(struct hyb_volume *vol, enum hyb_region_kind kind, u64 sector)
{
	struct hyb_region *region = find(vol, sector);

	if (region) {
		bool is_new = region->used <= vol->witnesses.batch;

		region->used = ++vol->witnesses.clock;
		return is_new;
	}
	sector = round_down(sector, (u64)vol->log->geometry.region_sectors);
	if (has_room(vol, kind)) {
		region = hyb_fingerprint_add(vol, kind, sector);
	} else {
		region = find_spare(&vol->fingerprint, kind);
		if (!region)
			return true;
		hyb_fingerprint_move(vol, region, sector);
	}
	region->used = ++vol->witnesses.clock;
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
	if (witnesses->firsts_left == FIRST_WRITES) {
		witnesses->batch = witnesses->clock;
		witnesses->awaits_commit = true;
	}

	if (witnesses->firsts_left) {
		witnesses->firsts_left -= watch(vol, witnesses->first_kind, write->sector);
	} else if (witnesses->awaits_commit && (write->flags & HYB_FUA)) {
		/* A filesystem that copies on write rewrites only its superblock, and that last. */
		watch(vol, witnesses->first_kind, write->sector);
	} else if (vote(witnesses, write->sector) && now_ns >= witnesses->hot_due_ns) {
		if (!find(vol, write->sector))
			witnesses->hot_due_ns = now_ns + HOT_RELEARN_NS;
		watch(vol, HYB_REGION_HOT, write->sector);
	} else if (write->sector - witnesses->commit_end < vol->log->geometry.region_sectors &&
		   now_ns >= witnesses->journal_due_ns && end < vol->config->disk.sectors) {
		witnesses->journal_due_ns = now_ns + RELEARN_NS;
		watch(vol, HYB_REGION_JOURNAL, end);
	}
	witnesses->awaits_commit &= !(write->flags & HYB_FUA);
	witnesses->commit_end = end;
}

/* A filesystem that is only ever read through the target shows in no other way. */
void hyb_witness_read(struct hyb_volume *vol, const struct hyb_request *read)
{
	struct hyb_region *region;

	if (read->sector % VOLUME_ALIGN != PROBE_OFFSET || hyb_bytes(read->sectors) > PAGE_SIZE)
		return;
	/* A full ring could note a move only by calling the whole fingerprint unknown. */
	if (!hyb_may_log(vol) || !hyb_ring_room(vol->log, vol->log->replay))
		return;
	/* As a witness of writes, it would give way to later ones. */
	region = find(vol, read->sector);
	if (region && region->kind != HYB_REGION_FIXED && has_room(vol, HYB_REGION_PROBED))
		region->kind = HYB_REGION_PROBED;
	watch(vol, HYB_REGION_PROBED, read->sector);
}
