// SPDX-License-Identifier: GPL-2.0-only
/* Makes the volumes that a log speaks of, as its last word has them. */
#include "recovery.h"

static void enrol(struct hyb_volume *vol, u32 number)
{
	hyb_member_enrol(&vol->member, number);
	hyb_map_resize(vol);
	hyb_log_resize(vol->log);
}

void hyb_take_log(struct hyb_recovery *rec)
{
	rec->vol = rec->own;
	rec->vol->claims = 1;
	enrol(rec->vol, 0);
}

struct hyb_volume *hyb_make_volume(struct hyb_log *log)
{
	struct hyb_volume *vol = hyb_volume_create(log, &log->base->no_disk);

	if (vol && !hyb_volume_set_up(vol))
		return vol;
	hyb_volume_destroy(vol);
	return NULL;
}

void hyb_note_damage(struct hyb_log *log, struct hyb_report *report, u32 damages, u64 end)
{
	struct hyb_member *member;

	if (end <= log->replay)
		return;
	report->lost_records += damages;
	log->data_end = max(log->data_end, end);
	hyb_for_each_member(log, member) {
		if (end > member->replay) {
			member->damaged = true;
			member->data_end = max(member->data_end, end);
		}
	}
}

static void restore(struct hyb_member *member, u64 replay, u64 copies_from, u8 flags)
{
	member->replay = replay;
	member->durable_replay = replay;
	member->trust.from = copies_from;
	member->trust.warm = flags & HYB_RECORD_WARM;
	member->orderly = flags & HYB_RECORD_ORDERLY;
}

static void restore_only_member(struct hyb_recovery *rec, const struct hyb_ending *ending)
{
	struct hyb_member *member = &rec->own->member;

	hyb_take_log(rec);
	restore(member, rec->log->replay, ending->copies_from, ending->flags);
	member->trust.sealed = member->orderly && !member->trust.warm &&
			       member->trust.from < ending->position;
}

static bool load_context(struct hyb_volume *vol, struct hyb_scan *scan)
{
	u64 position = vol->member.context_position;
	struct hyb_trail trail = { .position = position, .claim = HYB_NEVER };
	const struct hyb_flash_header *header;
	const u8 *payload;
	u32 skip;

	if (position >= vol->log->head || position < vol->log->ring.tail ||
	    (position & (vol->log->geometry.block_sectors - 1)))
		return false;
	header = hyb_scan_next(scan, &trail, position + 1);
	payload = header ? hyb_scan_payload(scan, header) : NULL;
	if (!payload)
		return false;
	skip = hyb_roster_bytes(header);
	return hyb_context_decode(vol, payload + skip, le32_to_cpu(header->payload_bytes) - skip);
}

static void restore_listed(struct hyb_member *member, const struct hyb_flash_member *stored,
			   const struct hyb_ending *ending)
{
	struct hyb_log *log = member->log;

	restore(member, clamp_t(u64, le64_to_cpu(stored->replay), log->replay, log->head),
		clamp_t(u64, le64_to_cpu(stored->copies_from), ending->copies_from, log->head),
		stored->flags);
	member->damaged = stored->flags & HYB_RECORD_DAMAGED;
	member->start_id = le64_to_cpu(stored->start_id);
	member->context_position = min(le64_to_cpu(stored->context), log->head);
	member->label.name = le64_to_cpu(stored->name);
	member->label.place = le32_to_cpu(stored->place);
	memcpy(member->label.text, stored->text, HYB_NAME_BYTES);
}

static enum hyb_verdict restore_roster(struct hyb_recovery *rec, struct hyb_scan *scan,
				       const struct hyb_ending *ending)
{
	struct hyb_log *log = rec->log;
	const struct hyb_flash_member *roster = log->payload;
	u32 number;

	log->copies_from = ending->copies_from;
	for (number = 0; number < ending->places; number++) {
		struct hyb_volume *vol;

		if (!(roster[number].flags & HYB_RECORD_LISTED))
			continue;
		vol = hyb_make_volume(log);
		if (!vol)
			return HYB_LOG_NO_MEMORY;
		enrol(vol, number);
		restore_listed(&vol->member, &roster[number], ending);
		/* With no fingerprint, only the user can say that the disk is as it was left. */
		if (!load_context(vol, scan)) {
			rec->report.bad_metadata++;
			vol->member.context_position = 0;
			vol->member.damaged = true;
		}
		if (!vol->member.trust.warm || vol->member.damaged) {
			vol->member.trust.keep_clean = HYB_KEEP_CLEAN_NO;
			hyb_distrust_copies(&vol->member, log->head);
		}
	}
	return HYB_LOG_FOUND;
}

enum hyb_verdict hyb_load_members(struct hyb_recovery *rec, struct hyb_scan *scan,
				  const struct hyb_ending *ending)
{
	struct hyb_report *report = &rec->report;
	struct hyb_log *log = rec->log;
	struct hyb_member *member;

	if (!ending->shared)
		restore_only_member(rec, ending);
	else if (restore_roster(rec, scan, ending) != HYB_LOG_FOUND)
		return HYB_LOG_NO_MEMORY;

	hyb_note_damage(log, report, ending->damages, ending->damage_end);
	if (ending->damage_end <= log->replay)
		report->bad_metadata += ending->damages;
	hyb_for_each_member(log, member) {
		/* After an orderly stop, such a block could hide only the mark of a start. */
		if (ending->unreadable && !member->orderly) {
			report->lost_records++;
			member->damaged = true;
		}
		if (ending->damages || ending->unreadable)
			hyb_distrust_copies(member, log->head);
	}
	return HYB_LOG_FOUND;
}
