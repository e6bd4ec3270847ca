// SPDX-License-Identifier: GPL-2.0-only
/*
 * A flash that comes back is sent again all that was not durable. Disks that have moved on
 * meanwhile must not get that data back, nor trust any copy, even if the power fails at once.
 */
#include "log.h"

static void void_if_left(const struct hyb_log *log, struct hyb_flash_entry *entry)
{
	const struct hyb_member *member = log->members[hyb_entry_member(entry) % HYB_MAX_DISKS];

	if (member && member->health == HYB_FLASH_LEFT && !hyb_entry_cancels(entry->kind))
		entry->kind = HYB_ENTRY_VOID;
}

static void void_in_summary(const struct hyb_log *log, struct hyb_flash_header *header)
{
	struct hyb_flash_entry *entry;
	u32 crc = U32_MAX, offset;

	for (offset = 0; offset < le32_to_cpu(header->payload_bytes); offset += sizeof(*entry)) {
		entry = hyb_window_payload(log, le64_to_cpu(header->position), offset);
		void_if_left(log, entry);
		crc = crc32c(crc, entry, sizeof(*entry));
	}
	header->payload_crc = cpu_to_le32(crc);
}

static void disown_record(struct hyb_log *log, struct hyb_flash_header *header)
{
	u32 i;

	for (i = 0; i < le16_to_cpu(header->count); i++)
		void_if_left(log, &header->entries[i]);
	if (header->type == HYB_RECORD_SUMMARY)
		void_in_summary(log, header);
	/* After a rescue from RAM, or an abandoned flash, even what was durable is out of date. */
	if (!log->shared)
		header->replay = header->position;
	header->copies_from = header->position;
	header->flags &= ~HYB_RECORD_ORDERLY;
	hyb_log_close_header(log, header);
}

void hyb_log_disown(struct hyb_log *log)
{
	struct hyb_flash_header *header;
	struct hyb_member *member;
	u64 position;
	u32 i;

	hyb_log_end_record(log);
	for (position = log->commit.durable; position < log->closed;
	     position += le32_to_cpu(header->sectors)) {
		header = hyb_window_at(log, position);
		if (position == log->commit.durable)
			log->chain = le32_to_cpu(header->chain);
		disown_record(log, header);
	}
	for (i = 0; i < log->summary_count; i++)
		void_if_left(log, &log->summary[i]);
	log->copies_from = log->head;
	hyb_for_each_member(log, member)
		hyb_distrust_copies(member, log->head);
}
