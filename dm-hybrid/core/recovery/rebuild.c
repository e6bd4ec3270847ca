// SPDX-License-Identifier: GPL-2.0-only
/* Rebuilds the maps from the segments' summaries, or from their records where a summary is bad. */
#include "recovery.h"

/* Summaries that are being read while one is applied. */
#define SUMMARIES_AHEAD 4U
/* Of the window, filled at once: short enough to need one more directory at most. */
#define WINDOW_STEP_SECTORS 1024U

struct rebuild {
	struct hyb_log *log;
	struct hyb_scan *scan;
	struct hyb_report *report;
	u64 expected_end;	/* the summaries before this have been announced */
	bool distrust, out_of_memory;
};

/* Returns false for an entry that no longer counts. */
static bool make_extent(const struct hyb_member *member, const struct hyb_entry *entry,
			struct hyb_extent *extent)
{
	bool lost = entry->kind == HYB_ENTRY_LOST;

	if ((lost || entry->kind == HYB_ENTRY_DATA) && entry->position >= member->replay) {
		hyb_extent_from_entry(extent, entry);
		extent->state = lost ? HYB_LOST : HYB_DIRTY;
		return true;
	}
	hyb_copy_from_entry(extent, entry);
	return entry->kind != HYB_ENTRY_VOID && entry->position >= member->trust.from;
}

static void apply(struct rebuild *rebuild, const struct hyb_entry *entry)
{
	u64 end = entry->sector + entry->sectors;
	struct hyb_volume *vol = hyb_volume_of(rebuild->log->members[entry->member]);
	struct hyb_extent extent = {};

	if (!vol || (!hyb_entry_cancels(entry->kind) && !make_extent(&vol->member, entry, &extent)))
		return;
	if (!hyb_index_reserve(&vol->map.index, true)) {
		rebuild->out_of_memory = true;
		return;
	}
	/* An older one may be of a disk that had this number before. */
	if (entry->position >= min(vol->member.trust.from, vol->member.replay))
		vol->sector_bits |= entry->sector | entry->sectors;
	if (entry->kind == HYB_ENTRY_TOMBSTONE) {
		hyb_map_punch(vol, entry->sector, end, entry->position, U32_MAX);
	} else if (entry->kind == HYB_ENTRY_INTENT) {
		hyb_map_punch_copies(vol, entry->sector, end, entry->position, U32_MAX);
	} else {
		hyb_map_put(vol, &extent);
		if (hyb_state_is_dirty(extent.state))
			vol->member.data_end =
				max(vol->member.data_end, entry->position + entry->sectors);
	}
	hyb_index_release(&vol->map.index);
}

/* Stops at one that is nonsense. Those before it may be applied again, to the same effect. */
static bool apply_all(struct rebuild *rebuild, u64 segment, const struct hyb_flash_entry *entries,
		      u32 count)
{
	struct hyb_entry entry;
	u32 i;

	for (i = 0; i < count; i++) {
		if (!hyb_entry_decode(&rebuild->log->geometry, &entries[i], segment, &entry))
			return false;
		apply(rebuild, &entry);
	}
	return true;
}

static u32 summary_offset(const struct hyb_log *log, u64 segment)
{
	return log->summaries[hyb_slot_of(&log->geometry, segment)];
}

/* Announces the summaries that follow @segment's, as far as that is not yet done. */
static void expect_summaries(struct rebuild *rebuild, u64 segment)
{
	const struct hyb_geometry *geometry = &rebuild->log->geometry;
	u64 end = min(segment + (u64)(SUMMARIES_AHEAD + 1) * geometry->segment_sectors,
		      hyb_segment_start(rebuild->log, rebuild->log->head));

	for (segment = max(segment, rebuild->expected_end); segment < end;
	     segment += geometry->segment_sectors) {
		u32 offset = summary_offset(rebuild->log, segment);
		u32 sectors = hyb_summary_sectors(geometry, offset);

		if (sectors)
			hyb_scan_expect(rebuild->scan, segment + offset, sectors);
	}
	rebuild->expected_end = end;
}

static bool apply_summary(struct rebuild *rebuild, u64 segment, u32 offset)
{
	const struct hyb_geometry *geometry = &rebuild->log->geometry;
	u32 sectors = hyb_summary_sectors(geometry, offset);
	const struct hyb_flash_header *header;
	const void *payload;

	if (!sectors)
		return false;
	header = hyb_scan_read(rebuild->scan, segment + offset, sectors, false);
	if (!hyb_header_is_valid(geometry, header, segment + offset) ||
	    header->type != HYB_RECORD_SUMMARY)
		return false;
	payload = hyb_scan_payload(rebuild->scan, header);
	return payload && apply_all(rebuild, segment, payload, le32_to_cpu(header->payload_bytes) /
				    sizeof(struct hyb_flash_entry));
}

static void apply_records(struct rebuild *rebuild, u64 segment, u32 offset)
{
	struct hyb_trail trail = { .position = segment, .claim = HYB_NEVER };
	u64 limit = hyb_segment_end(rebuild->log, segment);
	const struct hyb_flash_header *header;

	if (offset)
		limit = min(limit, segment + offset);
	while ((header = hyb_scan_next(rebuild->scan, &trail, limit)))
		apply_all(rebuild, segment, header->entries, le16_to_cpu(header->count));

	rebuild->report->bad_metadata++;
	/* A tombstone may be among what was lost. */
	if (trail.damages)
		rebuild->distrust = true;
	hyb_note_damage(rebuild->log, rebuild->report, trail.damages, trail.damage_end);
}

/* The segment after the head's may have been discarded before any record said so. */
static u64 oldest_intact(const struct hyb_log *log)
{
	u64 reach = hyb_segment_end(log, log->head) + log->geometry.segment_sectors;

	return reach - min(reach, log->geometry.ring_sectors);
}

/* Goes back from the replay point for as many copies as a start has time and room for. */
static u64 first_segment(struct hyb_log *log)
{
	u64 segment = hyb_segment_start(log, log->replay), from = HYB_NEVER;
	s64 budget = log->base->sizes.warm_sectors;
	struct hyb_volume *vol;

	hyb_for_each_volume(log, vol) {
		vol->member.trust.from = max(vol->member.trust.from, oldest_intact(log));
		from = min(from, vol->member.trust.from);
		/* An entry takes a little more room in the index than in a summary. */
		budget = min_t(s64, budget, vol->map.index.max_nodes / 2);
	}
	while (segment > from && budget > 0) {
		segment -= log->geometry.segment_sectors;
		budget -= hyb_summary_sectors(&log->geometry, summary_offset(log, segment));
	}
	return segment;
}

enum hyb_verdict hyb_rebuild_maps(struct hyb_log *log, struct hyb_scan *scan,
				  struct hyb_report *report)
{
	struct rebuild rebuild = { .log = log, .scan = scan, .report = report };
	u64 segment = first_segment(log), open = hyb_segment_start(log, log->head);
	struct hyb_volume *vol;

	hyb_for_each_volume(log, vol) {
		vol->map.warming = segment > vol->member.trust.from;
		vol->map.hidden_end = vol->map.warming ? segment : 0;
		vol->map.dirty_from = vol->member.replay;
	}
	for (; segment < open; segment = hyb_segment_end(log, segment)) {
		expect_summaries(&rebuild, segment);
		if (!apply_summary(&rebuild, segment, summary_offset(log, segment)))
			apply_records(&rebuild, segment, summary_offset(log, segment));
		if (scan->flash_gone || rebuild.out_of_memory)
			break;
	}
	apply_all(&rebuild, open, log->summary, log->summary_count);
	if (rebuild.out_of_memory)
		return HYB_LOG_NO_MEMORY;

	hyb_for_each_volume(log, vol) {
		if (rebuild.distrust)
			hyb_drop_copies(vol);
		log->data_end = max(log->data_end, vol->member.data_end);
	}
	log->commit.exposed_end = log->data_end;
	return HYB_LOG_FOUND;
}

int hyb_rebuild_window(struct hyb_log *log, struct hyb_scan *scan)
{
	u64 head = log->head, position = log->replay;
	u32 step = min(scan->capacity, WINDOW_STEP_SECTORS);

	/* Write-back brings a longer log down to size; until then RAM holds its newest part. */
	position = max(position, head - min(head, log->window.limit));
	hyb_window_place(log, position);
	log->window.unchecked_end = head;

	while (position < head) {
		u64 end = min(round_down(position, step) + step, head);
		u32 sectors = end - position;

		if (!hyb_pages_stock(&log->pages, hyb_pages_for(sectors) + 2) ||
		    !hyb_window_extend(log, end, HYB_NEED_NONE))
			return -ENOMEM;
		hyb_window_store(log, position, sectors,
				 hyb_scan_read(scan, position, sectors, false), hyb_bytes(sectors));
		position = end;
	}
	return 0;
}
