// SPDX-License-Identifier: GPL-2.0-only
/*
 * Finds which volume of a shared log is this disk's. The disk has no header, so there are only
 * three signs: the table's name, the disk's device name, and the disk's content. Any one can
 * mislead: names get swapped, devices are renumbered, and disks are blank or cloned. So it takes
 * two that agree, and a fingerprint that does not contradict them. A UUID counts for two, and
 * one that differs keeps the disk from dirty data.
 *
 * Short of that, a disk joins as a new one only if it cannot be one whose data the log holds.
 */
#include "recovery.h"

#define ENOUGH_SIGNS 2U

struct candidate {
	struct hyb_volume *vol;
	enum hyb_likeness likeness;
	bool named, placed, forced;
	bool distinct;		/* its fingerprint knows of something but zeroes */
	bool dirty, warm;
};

struct search {
	struct hyb_recovery *rec;
	struct hyb_scan *scan;
	u32 count, alike;
	u32 differing[HYB_MAX_REGIONS];
	struct candidate candidates[HYB_MAX_DISKS];
};

#define for_each_candidate(search, candidate) \
	for (candidate = (search)->candidates; candidate < (search)->candidates + (search)->count; \
	     candidate++)

static u64 hash_text(const char *text)
{
	u64 hash = 1;

	while (*text)
		hash = hyb_hash_word(hash, cpu_to_le64((u8)*text++));
	return hash;
}

void hyb_label_make(struct hyb_label *label, const char *name, const char *uuid, const char *place)
{
	*label = (struct hyb_label){
		.name = hash_text(*uuid ? uuid : name),
		.place = hash_text(place),
		.vouched = *uuid,
	};
	memcpy(label->text, name, strnlen(name, HYB_NAME_BYTES));
}

static bool is_free(const struct hyb_volume *vol, const struct hyb_config *config)
{
	return !vol->claims || (config->lineage && vol->lineage == config->lineage);
}

static void gather(struct search *search)
{
	const struct hyb_config *config = search->rec->config;
	struct hyb_volume *vol;

	hyb_for_each_volume(search->rec->log, vol) {
		const struct hyb_member *member = &vol->member;

		if (!hyb_member_is_listed(member) || !is_free(vol, config))
			continue;
		search->candidates[search->count++] = (struct candidate){
			.vol = vol,
			/* A successor's table may have been renamed since. */
			.named = vol->claims || member->label.name == config->label.name,
			.placed = member->label.place == config->label.place,
			.forced = config->force_replay && member->start_id == config->force_replay,
			.dirty = vol->map.dirty_sectors || member->damaged,
			.warm = member->trust.warm && hyb_copies_count(member),
		};
	}
}

static bool is_distinct(const struct hyb_fingerprint *fingerprint)
{
	const struct hyb_region *region = fingerprint->regions;
	u32 block;

	for (; region < fingerprint->regions + fingerprint->count; region++)
		for (block = 0; block < HYB_MAX_REGION_BLOCKS; block++)
			if (region->hashes[block] && !(region->unknown & 1U << block))
				return true;
	return false;
}

static void borrow_fingerprint(struct hyb_recovery *rec, const struct hyb_volume *vol)
{
	hyb_log_lock(rec->log);
	rec->own->fingerprint = vol->fingerprint;
	hyb_log_unlock(rec->log);
}

static void compare(struct search *search, struct candidate *candidate)
{
	bool likely = candidate->named || candidate->placed || candidate->forced;
	struct hyb_recovery *rec = search->rec;
	const struct hyb_fingerprint *fingerprint = &rec->own->fingerprint;

	borrow_fingerprint(rec, candidate->vol);
	candidate->distinct = is_distinct(fingerprint);
	candidate->likeness = HYB_DIFFERENT;
	/* Blank disks are many, so one of another size is not taken for this one, grown. */
	if (!candidate->named && !candidate->distinct &&
	    fingerprint->disk_sectors != rec->config->disk.sectors)
		return;
	candidate->likeness = hyb_disk_compare(rec, search->differing, !likely);
	if (candidate->likeness == HYB_DIFFERENT && likely && candidate->dirty &&
	    hyb_disk_changes_are_ours(rec, search->scan, candidate->vol, search->differing))
		candidate->likeness = HYB_SAME_BUT_WRITTEN;
	search->alike += candidate->likeness < HYB_DIFFERENT;
}

/* The one candidate with the most signs, if those are enough. */
static struct candidate *find_certain(struct search *search)
{
	struct candidate *candidate, *best = NULL;
	u32 most = ENOUGH_SIGNS - 1;

	for_each_candidate(search, candidate) {
		u32 signs = candidate->named * (1 + search->rec->config->label.vouched) +
			    candidate->placed + (candidate->distinct && search->alike == 1);

		/* A clone may be given the device name that its original has left. */
		if (candidate->dirty && !candidate->named && search->rec->config->label.vouched)
			continue;
		if (candidate->likeness >= HYB_DIFFERENT || signs < most)
			continue;
		best = signs > most ? candidate : NULL;
		most = signs;
	}
	return best;
}

/* How strongly a candidate that is not certain must be considered; 0 for not at all. */
static u32 weight(const struct candidate *candidate)
{
	if (candidate->forced)
		return 5;
	if (candidate->dirty && candidate->named)
		return 4;
	if (candidate->dirty && candidate->likeness < HYB_DIFFERENT)
		return 2 + candidate->placed;
	return candidate->named;
}

/* The disk may have had that name once, and have been written under another since. */
static bool is_outweighed(const struct candidate *certain, const struct candidate *other)
{
	return other && other != certain &&
	       (other->forced || (!certain->dirty && other->dirty && other->placed &&
				  other->distinct && other->likeness < HYB_DIFFERENT));
}

static struct candidate *find_possible(struct search *search)
{
	struct candidate *candidate, *best = NULL;

	for_each_candidate(search, candidate)
		if (weight(candidate) > (best ? weight(best) : 0))
			best = candidate;
	return best;
}

/* Under the lock. */
static void claim(struct hyb_recovery *rec, struct hyb_volume *vol)
{
	if (!vol->claims++) {
		vol->member.abandoned = false;
		vol->member.health = vol->log->given_up ? HYB_FLASH_LOST : HYB_FLASH_WORKS;
	}
	vol->lineage = rec->config->lineage;
	rec->vol = vol;
	rec->report.disk_number = vol->member.number;
	rec->report.last_start_id = vol->member.start_id;
}

/* Under the lock. A place that is empty, or else that of a disk which has nothing to lose. */
static u32 find_place(const struct hyb_recovery *rec)
{
	const struct hyb_log *log = rec->log;
	u32 number, spare = HYB_MAX_DISKS;

	for (number = 0; number < log->geometry.max_members; number++) {
		const struct hyb_volume *vol = hyb_volume_of(log->members[number]);

		if (!vol || (!hyb_member_is_listed(&vol->member) && is_free(vol, rec->config)))
			return number;
		if (!vol->claims && hyb_member_is_clean(&vol->member) && !vol->member.damaged &&
		    !vol->pins.count)
			spare = number;
	}
	return spare;
}

void hyb_empty_volume(struct hyb_volume *vol)
{
	hyb_drop_all(vol);
	hyb_log_lock(vol->log);
	hyb_member_strike_off(&vol->member);
	vol->map.dirty_from = vol->log->head;
	vol->pins.count = 0;
	vol->pins.sectors = 0;
	vol->fingerprint.count = 0;
	vol->fingerprint.stale = 0;
	hyb_log_unlock(vol->log);
}

static enum hyb_verdict join_as_new(struct hyb_recovery *rec)
{
	struct hyb_volume *made = hyb_make_volume(rec->log);
	struct hyb_log *log = rec->log;
	bool stopped = false;
	u32 number;

	if (!made)
		return HYB_LOG_NO_MEMORY;
	hyb_log_lock(log);
	number = find_place(rec);
	if (number < HYB_MAX_DISKS && !log->members[number]) {
		made->member.replay = log->head;
		made->member.durable_replay = log->commit.durable_replay;
		made->map.dirty_from = log->head;
		hyb_member_enrol(&made->member, number);
		made = NULL;
	}
	if (number < HYB_MAX_DISKS) {
		claim(rec, hyb_volume_of(log->members[number]));
		stopped = rec->vol->phase == HYB_STOPPED;
	}
	hyb_log_unlock(log);
	hyb_volume_destroy(made);
	if (!rec->vol)
		return HYB_LOG_FULL;

	if (stopped)
		hyb_empty_volume(rec->vol);
	rec->own->fingerprint = (struct hyb_fingerprint){};
	rec->fingerprint_is_old = true;
	rec->report.new_disk = true;
	rec->report.lost_records = 0;
	return HYB_LOG_FOUND;
}

static enum hyb_verdict take(struct search *search, const struct candidate *chosen, bool certain)
{
	struct hyb_recovery *rec = search->rec;
	enum hyb_likeness likeness = chosen->likeness;
	enum hyb_verdict verdict;

	hyb_log_lock(rec->log);
	claim(rec, chosen->vol);
	hyb_log_unlock(rec->log);
	borrow_fingerprint(rec, chosen->vol);
	if (likeness == HYB_SAME &&
	    (!certain || !chosen->warm || !rec->config->settings.keep_clean))
		likeness = HYB_SAME_BUT_WRITTEN;
	verdict = hyb_judge_disk(rec, search->scan, likeness);
	rec->fingerprint_is_old = chosen->likeness != HYB_SAME;
	if (!certain &&
	    (verdict == HYB_LOG_DAMAGED || (verdict == HYB_LOG_FOUND && rec->report.dirty_bytes)))
		return HYB_LOG_UNSURE_DISK;
	return verdict;
}

static enum hyb_verdict identify(struct search *search)
{
	struct candidate *candidate, *certain, *chosen;
	struct hyb_recovery *rec = search->rec;

	hyb_log_lock(rec->log);
	gather(search);
	hyb_log_unlock(rec->log);
	if (rec->config->no_disk && search->count) {
		for_each_candidate(search, candidate)
			candidate->dirty = false;
		return take(search, find_possible(search) ?: search->candidates, true);
	}
	for_each_candidate(search, candidate) {
		compare(search, candidate);
		if (candidate->likeness == HYB_UNANSWERED)
			return HYB_LOG_DISK_UNREADABLE;
	}
	certain = find_certain(search);
	chosen = find_possible(search);
	if (certain && !is_outweighed(certain, chosen))
		chosen = certain;

	/* Should this be the disk of another after all, that one's copies are about to go stale. */
	if (!chosen || (chosen != certain && (!chosen->dirty || chosen->forced)))
		for_each_candidate(search, candidate)
			if (candidate != chosen && candidate->likeness < HYB_DIFFERENT &&
			    !candidate->vol->claims)
				hyb_drop_copies(candidate->vol);
	return chosen ? take(search, chosen, chosen == certain) : join_as_new(rec);
}

enum hyb_verdict hyb_identify_disk(struct hyb_recovery *rec, struct hyb_scan *scan)
{
	struct search *search = env_alloc(1, sizeof(*search));
	enum hyb_verdict verdict;

	if (!search)
		return HYB_LOG_NO_MEMORY;
	search->rec = rec;
	search->scan = scan;
	verdict = identify(search);
	env_free(search);
	return verdict;
}
