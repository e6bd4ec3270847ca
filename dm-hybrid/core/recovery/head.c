// SPDX-License-Identifier: GPL-2.0-only
/* Finds where the log ends, and tells a torn end from damage. */
#include "recovery.h"

/* How far back to look for a context, should the head segment's all be damaged. */
#define CONTEXT_SEGMENTS 4U
/* Openings that are being read at once. */
#define OPENINGS_AHEAD 16U

struct search {
	struct hyb_log *log;
	struct hyb_volume *vol;
	struct hyb_scan *scan;
	struct hyb_report *report;
	struct hyb_trail trail;
	struct hyb_ending *ending;
	bool found_record, found_context;
	u64 bad_roster_end;	/* of one that no sound one has followed, or 0 */
};

/* The position of the newest segment that has an opening, or HYB_NEVER. */
static u64 newest_opening(struct search *search)
{
	const struct hyb_geometry *geometry = &search->log->geometry;
	u64 reach = (u64)OPENINGS_AHEAD * geometry->segment_sectors;
	u64 slot, expected = 0, newest = HYB_NEVER;

	for (slot = 0; slot < geometry->ring_sectors; slot += geometry->segment_sectors) {
		const struct hyb_flash_header *header;
		u64 position;

		for (; expected < min(slot + reach, geometry->ring_sectors);
		     expected += geometry->segment_sectors)
			hyb_scan_expect(search->scan, expected, geometry->block_sectors);
		header = hyb_scan_read(search->scan, slot, geometry->block_sectors, false);
		position = le64_to_cpu(header->position);
		if (hyb_flash_sector(geometry, position) != HYB_RING_SECTOR + slot ||
		    !hyb_header_is_valid(geometry, header, position))
			continue;
		if (newest == HYB_NEVER || position > newest)
			newest = position;
		if (position)
			search->log->summaries[hyb_slot_of(geometry, position - 1)] =
				le32_to_cpu(header->previous_summary);
	}
	return newest;
}

/* Every block is tried, since the header that knows may lie past a break. */
static u64 claim_in_segment(struct search *search, u64 segment)
{
	u64 claim = 0, position = segment;

	while (position < hyb_segment_end(search->log, segment) && !search->scan->flash_gone) {
		const struct hyb_flash_header *header;

		header = hyb_scan_header(search->scan, position, true);
		if (header)
			claim = max_t(u64, max(claim, segment), le64_to_cpu(header->durable));
		position += search->log->geometry.block_sectors;
	}
	return claim;
}

/*
 * How far the log is known to have been durable. It may go on in segments whose
 * openings rotted. @segment comes last, so that it is still in the buffer afterwards.
 */
static u64 highest_claim(struct search *search, u64 segment)
{
	const struct hyb_geometry *geometry = &search->log->geometry;
	u64 claim = segment, next = hyb_segment_end(search->log, segment);

	while (next <= hyb_segment_end(search->log, claim) &&
	       next < segment + geometry->ring_sectors) {
		claim = max(claim, claim_in_segment(search, next));
		next += geometry->segment_sectors;
	}
	return max(claim, claim_in_segment(search, segment));
}

static bool take_roster(struct search *search, const struct hyb_flash_header *header)
{
	const void *payload = hyb_scan_payload(search->scan, header);

	if (!payload) {
		search->bad_roster_end = search->trail.position;
		return false;
	}
	memcpy(search->log->payload, payload, hyb_roster_bytes(header));
	search->ending->places = header->places;
	search->bad_roster_end = 0;
	return true;
}

static void take_context(struct search *search, const struct hyb_flash_header *header)
{
	const void *payload;
	bool sound;

	if (hyb_roster_bytes(header)) {
		sound = take_roster(search, header);
	} else if (header->type == HYB_RECORD_OPENING || header->type == HYB_RECORD_CONTEXT) {
		payload = hyb_scan_payload(search->scan, header);
		sound = payload && hyb_context_decode(search->vol, payload,
						      le32_to_cpu(header->payload_bytes));
	} else {
		return;
	}
	search->found_context |= sound;
	search->report->bad_metadata += !sound;
}

/* Returns false for a record that no writer could have made. */
static bool take_record(struct search *search, const struct hyb_flash_header *header)
{
	struct hyb_log *log = search->log;
	u64 position = le64_to_cpu(header->position);
	u32 count = le16_to_cpu(header->count);

	if (log->summary_count + count > log->geometry.segment_entries)
		return false;
	memcpy(log->summary + log->summary_count, header->entries, count * sizeof(*log->summary));
	log->summary_count += count;
	take_context(search, header);
	if (header->type == HYB_RECORD_SUMMARY)
		log->summaries[hyb_slot_of(&log->geometry, position)] =
			position - hyb_segment_start(log, position);

	log->replay = le64_to_cpu(header->replay);
	search->ending->copies_from = le64_to_cpu(header->copies_from);
	search->ending->flags = header->flags;
	search->ending->shared = header->places;
	search->ending->position = position;
	search->report->last_start_id = le64_to_cpu(header->start_id);
	search->found_record = true;
	return true;
}

/* Leaves in the trail, and in the log's summary, only what concerns the open segment. */
static bool follow_to_end(struct search *search, u64 segment, u64 claim)
{
	struct hyb_trail *trail = &search->trail;
	const struct hyb_flash_header *header;
	struct hyb_log *log = search->log;

	*trail = (struct hyb_trail){ .position = segment, .claim = claim };
	do {
		segment = trail->position;
		log->summary_count = 0;
		trail->damage_end = 0;
		trail->damages = 0;
		while ((header = hyb_scan_next(search->scan, trail,
					       hyb_segment_end(log, segment))))
			if (!take_record(search, header))
				return false;
	} while (trail->position == hyb_segment_end(log, segment));
	return true;
}

/* An old fingerprint may cause a refusal, which is better than none. */
static void find_older_context(struct search *search, u64 segment)
{
	const struct hyb_flash_header *header;
	struct hyb_log *log = search->log;
	u32 i;

	for (i = 0; i < CONTEXT_SEGMENTS && segment && !search->found_context; i++) {
		struct hyb_trail trail = { .claim = HYB_NEVER };

		segment -= log->geometry.segment_sectors;
		trail.position = segment;
		while ((header = hyb_scan_next(search->scan, &trail,
					       hyb_segment_end(log, segment))))
			take_context(search, header);
	}
}

static void describe_end(struct search *search)
{
	const struct hyb_trail *trail = &search->trail;
	struct hyb_ending *ending = search->ending;

	ending->unreadable = trail->ends_unreadable;
	ending->damages = trail->damages + !!search->bad_roster_end;
	ending->damage_end = max(trail->damage_end, search->bad_roster_end);
	if (ending->damage_end == trail->position)
		ending->flags &= ~HYB_RECORD_ORDERLY;
}

enum hyb_verdict hyb_find_head(struct hyb_recovery *rec, struct hyb_scan *scan,
			       struct hyb_ending *ending)
{
	struct search search = { rec->log, rec->own, scan, &rec->report, .ending = ending };
	struct hyb_log *log = rec->log;
	u64 segment = newest_opening(&search), claim, head;
	bool sound;

	/* The only opening of a young log may have rotted. */
	if (segment == HYB_NEVER)
		segment = 0;
	claim = highest_claim(&search, segment);
	sound = follow_to_end(&search, segment, claim);
	/* An opening that is torn says only that the segment before it is complete. */
	if (sound && !search.found_record && segment)
		sound = follow_to_end(&search, segment - log->geometry.segment_sectors, claim);
	if (!sound || !search.found_record)
		return HYB_LOG_NO_RECORDS;
	describe_end(&search);
	find_older_context(&search, segment);
	if (ending->shared && !ending->places)
		return HYB_LOG_NO_RECORDS;

	head = search.trail.position;
	log->chain = search.trail.chain;
	log->entries = log->summary_count;
	hyb_log_place(log, head);
	if (!hyb_log_can_close(log) ||
	    head - hyb_segment_start(log, log->replay) > log->geometry.ring_sectors)
		return HYB_LOG_NO_RECORDS;
	return HYB_LOG_FOUND;
}
