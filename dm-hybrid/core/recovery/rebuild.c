// SPDX-License-Identifier: GPL-2.0-only
/* Rebuilds the map from the segments' summaries, or from their records where a summary is bad. */
#include "recovery.h"

/* Summaries that are being read while one is applied. */
#define SUMMARIES_AHEAD 4U
/* Of the window, filled at once: short enough to need one more directory at most. */
#define WINDOW_STEP_SECTORS 1024U

struct rebuild {
	struct hyb_volume *vol;
	struct hyb_scan *scan;
	struct hyb_report *report;
	u64 copies_from;	/* HYB_NEVER if they are not trusted */
	u64 expected_end;	/* the summaries before this have been announced */
	bool distrust, misaligned, out_of_memory;
};

/* Returns false for an entry that no longer counts. */
static bool choose_state(const struct rebuild *rebuild, const struct hyb_entry *entry,
			 enum hyb_extent_state *state)
{
	bool lost = entry->kind == HYB_ENTRY_LOST;

	if (entry->kind == HYB_ENTRY_VOID)
		return false;
	if (entry->kind != HYB_ENTRY_COPY && entry->position >= rebuild->vol->log->replay) {
		*state = lost ? HYB_LOST : HYB_DIRTY;
		return true;
	}
	*state = lost ? HYB_STALE : HYB_COPY;
	return entry->position >= rebuild->copies_from;
}

static void apply(struct rebuild *rebuild, const struct hyb_entry *entry)
{
	bool tombstone = entry->kind == HYB_ENTRY_TOMBSTONE;
	struct hyb_extent extent = { .state = HYB_DIRTY };
	struct hyb_volume *vol = rebuild->vol;

	if (!tombstone && !choose_state(rebuild, entry, &extent.state))
		return;
	if (!hyb_index_reserve(&vol->map.index, true)) {
		rebuild->out_of_memory = true;
		return;
	}
	if ((entry->sector | entry->sectors) & (hyb_disk_block_sectors(vol) - 1))
		rebuild->misaligned = true;
	if (tombstone) {
		hyb_map_punch(vol, entry->sector, entry->sector + entry->sectors, entry->position,
			      U32_MAX);
	} else {
		hyb_extent_from_entry(&extent, entry);
		hyb_map_put(vol, &extent);
		if (hyb_state_is_dirty(extent.state))
			vol->log->data_end =
				max(vol->log->data_end, entry->position + entry->sectors);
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
		if (!hyb_entry_decode(&rebuild->vol->log->geometry, &entries[i], segment, &entry))
			return false;
		apply(rebuild, &entry);
	}
	return true;
}

/* Of a summary at @offset in its segment. Zero if none can be there. */
static u32 summary_length(const struct hyb_geometry *geometry, u32 offset)
{
	u32 sectors = geometry->segment_sectors - offset;

	if (!offset || offset >= geometry->segment_sectors || sectors > HYB_RECORD_SECTORS ||
	    (offset & (geometry->block_sectors - 1)))
		return 0;
	return sectors;
}

/* Announces the summaries that follow @segment's, as far as that is not yet done. */
static void expect_summaries(struct rebuild *rebuild, const u32 *summaries, u64 segment)
{
	const struct hyb_geometry *geometry = &rebuild->vol->log->geometry;
	u64 end = min(segment + (u64)(SUMMARIES_AHEAD + 1) * geometry->segment_sectors,
		      hyb_segment_start(rebuild->vol->log, rebuild->vol->log->head));

	for (segment = max(segment, rebuild->expected_end); segment < end;
	     segment += geometry->segment_sectors) {
		u32 offset = summaries[hyb_slot_of(geometry, segment)];
		u32 sectors = summary_length(geometry, offset);

		if (sectors)
			hyb_scan_expect(rebuild->scan, segment + offset, sectors);
	}
	rebuild->expected_end = end;
}

static bool apply_summary(struct rebuild *rebuild, u64 segment, u32 offset)
{
	const struct hyb_geometry *geometry = &rebuild->vol->log->geometry;
	u32 sectors = summary_length(geometry, offset);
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

static void apply_records(struct rebuild *rebuild, u64 segment, u32 summary_offset)
{
	struct hyb_trail trail = { .position = segment, .claim = HYB_NEVER };
	struct hyb_volume *vol = rebuild->vol;
	u64 limit = hyb_segment_end(vol->log, segment);
	const struct hyb_flash_header *header;

	if (summary_offset)
		limit = min(limit, segment + summary_offset);
	while ((header = hyb_scan_next(rebuild->scan, &trail, limit)))
		apply_all(rebuild, segment, header->entries, le16_to_cpu(header->count));

	rebuild->report->bad_metadata++;
	/* A tombstone may be among what was lost. */
	if (trail.damages)
		rebuild->distrust = true;
	if (trail.damage_end > vol->log->replay) {
		rebuild->report->lost_records += trail.damages;
		vol->log->data_end = max(vol->log->data_end, trail.damage_end);
	}
}

/* A start that was cut short may have discarded the next segment before it left any record. */
static u64 oldest_copy(const struct hyb_volume *vol)
{
	u64 reach = vol->log->ring.prepared + vol->log->geometry.segment_sectors;

	return max(vol->log->copies_from, reach - min(reach, vol->log->geometry.ring_sectors));
}

enum hyb_verdict hyb_rebuild_map(struct hyb_volume *vol, struct hyb_scan *scan,
				 const u32 *summaries, bool trusted, struct hyb_report *report)
{
	struct rebuild rebuild = {
		.vol = vol,
		.scan = scan,
		.report = report,
		.copies_from = trusted ? oldest_copy(vol) : HYB_NEVER,
	};
	u64 segment = hyb_segment_start(vol->log, min(vol->log->replay, rebuild.copies_from));

	vol->map.dirty_from = vol->log->replay;
	for (; hyb_segment_end(vol->log, segment) <= vol->log->head;
	     segment = hyb_segment_end(vol->log, segment)) {
		u32 offset = summaries[hyb_slot_of(&vol->log->geometry, segment)];

		expect_summaries(&rebuild, summaries, segment);
		if (!apply_summary(&rebuild, segment, offset))
			apply_records(&rebuild, segment, offset);
		if (scan->flash_gone || rebuild.out_of_memory)
			break;
	}
	apply_all(&rebuild, hyb_segment_start(vol->log, vol->log->head), vol->log->summary,
		  vol->log->summary_count);
	if (rebuild.out_of_memory)
		return HYB_LOG_NO_MEMORY;

	vol->log->copies_from = min(rebuild.copies_from, vol->log->head);
	if (trusted && (rebuild.distrust || rebuild.misaligned))
		hyb_drop_copies(vol);
	vol->log->commit.exposed_end = vol->log->data_end;
	return rebuild.misaligned && vol->map.dirty_sectors ? HYB_LOG_BLOCK_SIZE : HYB_LOG_FOUND;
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
