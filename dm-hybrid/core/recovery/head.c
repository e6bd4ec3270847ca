// SPDX-License-Identifier: GPL-2.0-only
/* Finds where the log ends, and tells a torn end from damage. */
#include "recovery.h"

/* How far back to look for a context, should the head segment's all be damaged. */
#define CONTEXT_SEGMENTS 4U
/* Openings that are being read at once. */
#define OPENINGS_AHEAD 16U

struct search {
	struct hyb_volume *vol;
	struct hyb_scan *scan;
	struct hyb_report *report;
	struct hyb_trail trail;
	bool found_record, found_context;
	u8 flags;
};

/* The position of the newest segment that has an opening, or HYB_NEVER. */
static u64 newest_opening(struct search *search)
{
	const struct hyb_geometry *geometry = &search->vol->log->geometry;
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
			search->vol->log->summaries[hyb_slot_of(geometry, position - 1)] =
				le32_to_cpu(header->previous_summary);
	}
	return newest;
}

/* Every block is tried, since the header that knows may lie past a break. */
static u64 claim_in_segment(struct search *search, u64 segment)
{
	u64 claim = 0, position = segment;

	while (position < hyb_segment_end(search->vol->log, segment) && !search->scan->flash_gone) {
		const struct hyb_flash_header *header;

		header = hyb_scan_header(search->scan, position, true);
		if (header)
			claim = max_t(u64, max(claim, segment), le64_to_cpu(header->durable));
		position += search->vol->log->geometry.block_sectors;
	}
	return claim;
}

/*
 * How far the log is known to have been durable. It may go on in segments whose
 * openings rotted. @segment comes last, so that it is still in the buffer afterwards.
 */
static u64 highest_claim(struct search *search, u64 segment)
{
	const struct hyb_geometry *geometry = &search->vol->log->geometry;
	u64 claim = segment, next = hyb_segment_end(search->vol->log, segment);

	while (next <= hyb_segment_end(search->vol->log, claim) &&
	       next < segment + geometry->ring_sectors) {
		claim = max(claim, claim_in_segment(search, next));
		next += geometry->segment_sectors;
	}
	return max(claim, claim_in_segment(search, segment));
}

static void take_context(struct search *search, const struct hyb_flash_header *header)
{
	const void *payload;

	if (header->type != HYB_RECORD_OPENING && header->type != HYB_RECORD_CONTEXT)
		return;
	payload = hyb_scan_payload(search->scan, header);
	if (payload && hyb_context_decode(search->vol, payload, le32_to_cpu(header->payload_bytes)))
		search->found_context = true;
	else
		search->report->bad_metadata++;
}

/* Returns false for a record that no writer could have made. */
static bool take_record(struct search *search, const struct hyb_flash_header *header)
{
	struct hyb_volume *vol = search->vol;
	struct hyb_log *log = vol->log;
	u64 position = le64_to_cpu(header->position);
	u32 count = le16_to_cpu(header->count);

	if (log->summary_count + count > vol->log->geometry.segment_entries)
		return false;
	memcpy(log->summary + log->summary_count, header->entries, count * sizeof(*log->summary));
	log->summary_count += count;
	take_context(search, header);
	if (header->type == HYB_RECORD_SUMMARY)
		log->summaries[hyb_slot_of(&log->geometry, position)] =
			position - hyb_segment_start(log, position);

	log->replay = le64_to_cpu(header->replay);
	log->trust.from = le64_to_cpu(header->copies_from);
	log->trust.warm = header->flags & HYB_RECORD_WARM;
	log->trust.sealed = (header->flags & HYB_RECORD_ORDERLY) && !log->trust.warm &&
			    log->trust.from < position;
	search->report->last_start_id = le64_to_cpu(header->start_id);
	search->flags = header->flags;
	search->found_record = true;
	return true;
}

/* Leaves in the trail, and in the log's summary, only what concerns the open segment. */
static bool follow_to_end(struct search *search, u64 segment, u64 claim)
{
	struct hyb_trail *trail = &search->trail;
	const struct hyb_flash_header *header;
	struct hyb_volume *vol = search->vol;

	*trail = (struct hyb_trail){ .position = segment, .claim = claim };
	do {
		segment = trail->position;
		vol->log->summary_count = 0;
		trail->damage_end = 0;
		trail->damages = 0;
		while ((header = hyb_scan_next(search->scan, trail,
					       hyb_segment_end(vol->log, segment))))
			if (!take_record(search, header))
				return false;
	} while (trail->position == hyb_segment_end(vol->log, segment));
	return true;
}

/* An old fingerprint may cause a refusal, which is better than none. */
static void find_older_context(struct search *search, u64 segment)
{
	const struct hyb_flash_header *header;
	struct hyb_volume *vol = search->vol;
	u32 i;

	for (i = 0; i < CONTEXT_SEGMENTS && segment && !search->found_context; i++) {
		struct hyb_trail trail = { .claim = HYB_NEVER };

		segment -= vol->log->geometry.segment_sectors;
		trail.position = segment;
		while ((header = hyb_scan_next(search->scan, &trail,
					       hyb_segment_end(vol->log, segment))))
			take_context(search, header);
	}
}

static void judge_end(struct search *search)
{
	const struct hyb_trail *trail = &search->trail;
	struct hyb_report *report = search->report;
	struct hyb_log *log = search->vol->log;

	report->removable = search->flags & HYB_RECORD_REMOVABLE;
	report->stopped_in_order = (search->flags & HYB_RECORD_ORDERLY) &&
				   trail->damage_end != trail->position;
	if (trail->damage_end > log->replay) {
		report->lost_records += trail->damages;
		log->data_end = trail->damage_end;
	} else {
		report->bad_metadata += trail->damages;
	}
	/* After an orderly stop, all that such a block could hide is the mark of a start. */
	if (trail->ends_unreadable && !report->stopped_in_order)
		report->lost_records++;
	if (trail->damages || trail->ends_unreadable)
		hyb_distrust_copies(log, trail->position);
}

enum hyb_verdict hyb_find_head(struct hyb_volume *vol, struct hyb_scan *scan,
			       struct hyb_report *report)
{
	struct search search = { .vol = vol, .scan = scan, .report = report };
	u64 segment = newest_opening(&search), claim, head;
	bool sound;

	/* The only opening of a young log may have rotted. */
	if (segment == HYB_NEVER)
		segment = 0;
	claim = highest_claim(&search, segment);
	sound = follow_to_end(&search, segment, claim);
	/* An opening that is torn says only that the segment before it is complete. */
	if (sound && !search.found_record && segment)
		sound = follow_to_end(&search, segment - vol->log->geometry.segment_sectors, claim);
	if (!sound || !search.found_record)
		return HYB_LOG_NO_RECORDS;
	find_older_context(&search, segment);
	judge_end(&search);

	head = search.trail.position;
	vol->log->chain = search.trail.chain;
	vol->log->entries = vol->log->summary_count;
	hyb_log_place(vol->log, head);
	if (!hyb_log_can_close(vol->log) ||
	    head - hyb_segment_start(vol->log, vol->log->replay) > vol->log->geometry.ring_sectors)
		return HYB_LOG_NO_RECORDS;
	return HYB_LOG_FOUND;
}
