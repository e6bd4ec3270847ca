// SPDX-License-Identifier: GPL-2.0-only
#include "log.h"

void hyb_member_enrol(struct hyb_member *member, u32 number)
{
	struct hyb_log *log = member->log;

	member->number = number;
	log->members[number] = member;
	log->places = max(log->places, number + 1);
}

void hyb_member_strike_off(struct hyb_member *member)
{
	member->context_position = HYB_NEVER;
	member->owes_context = true;
	member->damaged = false;
	member->data_end = 0;
	hyb_distrust_copies(member, member->log->head);
	hyb_member_advance(member, member->log->head);
}

static void update_replay(struct hyb_log *log)
{
	struct hyb_member *member;

	log->replay = log->head;
	hyb_for_each_member(log, member) {
		if (!hyb_member_is_dirty(member))
			member->replay = log->head;
		log->replay = min(log->replay, member->replay);
	}
}

static void update_durable_replay(struct hyb_log *log)
{
	struct hyb_member *member;
	u64 oldest = HYB_NEVER;

	hyb_for_each_member(log, member)
		oldest = min(oldest, member->durable_replay);
	log->commit.durable_replay = oldest;
}

void hyb_member_advance(struct hyb_member *member, u64 replay)
{
	member->replay = replay;
	update_replay(member->log);
	hyb_log_progressed(member->log);
}

void hyb_member_went_on(struct hyb_member *member)
{
	member->durable_replay = member->replay;
	update_durable_replay(member->log);
}

static void publish_member(struct hyb_member *member, struct hyb_flash_member *stored, u64 end)
{
	bool warm = hyb_trust_publish(member, end);

	member->unpublished = false;
	stored->replay = cpu_to_le64(member->replay);
	stored->copies_from = cpu_to_le64(max(member->trust.from, member->log->ring.tail));
	stored->flags = (warm ? HYB_RECORD_WARM : 0) | (member->orderly ? HYB_RECORD_ORDERLY : 0);
}

static void list_member(const struct hyb_member *member, struct hyb_flash_member *stored)
{
	stored->flags |= HYB_RECORD_LISTED | (member->damaged ? HYB_RECORD_DAMAGED : 0);
	stored->start_id = cpu_to_le64(member->start_id);
	stored->context = cpu_to_le64(member->context_position);
	stored->name = cpu_to_le64(member->label.name);
	stored->place = cpu_to_le32(member->label.place);
	memcpy(stored->text, member->label.text, HYB_NAME_BYTES);
}

/* The replay points are taken now, so that whatever let them move lies before this record. */
void hyb_publish(struct hyb_log *log, struct hyb_flash_header *header, bool has_roster)
{
	struct hyb_flash_member *roster = log->payload, only;
	u64 end = log->head + le32_to_cpu(header->sectors);
	struct hyb_member *member;

	if (!log->shared) {
		update_replay(log);
		publish_member(log->members[0], &only, end);
		header->replay = only.replay;
		header->copies_from = only.copies_from;
		header->flags |= only.flags;
		return;
	}
	if (has_roster) {
		update_replay(log);
		memset(roster, 0, log->places * sizeof(*roster));
		hyb_for_each_member(log, member) {
			publish_member(member, &roster[member->number], end);
			if (hyb_member_is_listed(member))
				list_member(member, &roster[member->number]);
		}
	}
	header->places = log->places;
	header->replay = cpu_to_le64(log->replay);
	header->copies_from = cpu_to_le64(log->copies_from);
}

void hyb_published(struct hyb_log *log, u64 position)
{
	const struct hyb_flash_header *header = hyb_window_at(log, position);
	u32 bytes = hyb_roster_bytes(header);
	struct hyb_member *member;

	if (header->places && !bytes)
		return;
	hyb_for_each_member(log, member) {
		u32 offset = member->number * sizeof(struct hyb_flash_member);
		u64 replay = le64_to_cpu(header->replay);

		if (offset < bytes) {
			const struct hyb_flash_member *stored =
				hyb_window_payload(log, position, offset);

			replay = le64_to_cpu(stored->replay);
		}
		member->durable_replay = max(member->durable_replay, replay);
	}
	update_durable_replay(log);
}
