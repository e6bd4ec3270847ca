// SPDX-License-Identifier: GPL-2.0-only
#include "log.h"
#include "summary.h"

void hyb_summary_exit(struct hyb_summary_reader *reader)
{
	if (reader->page_count)
		hyb_pages_give(&reader->log->pages, reader->pages, reader->page_count);
	reader->page_count = 0;
}

bool hyb_summary_seek(struct hyb_summary_reader *reader, u64 segment)
{
	if (reader->step == HYB_SUMMARY_BUSY) {
		hyb_wait(reader->log->base, &reader->log->fetches.done_wq);
		return false;
	}
	hyb_summary_exit(reader);
	reader->step = HYB_SUMMARY_UNREAD;
	reader->segment = segment;
	reader->next = 0;
	reader->tries = 0;
	return true;
}

static const void *payload_at(const struct hyb_summary_reader *reader, u32 offset)
{
	offset += hyb_bytes(reader->log->geometry.block_sectors);
	return (const u8 *)reader->pages[offset / HYB_PAGE_BYTES] + offset % HYB_PAGE_BYTES;
}

/* The segment is not held for the read, so this also finds one that was reused meanwhile. */
static void check(struct hyb_io *io)
{
	struct hyb_summary_reader *reader = io->owner;
	const struct hyb_geometry *geometry = &reader->log->geometry;
	const struct hyb_flash_header *header = reader->pages[0];
	u32 bytes = le32_to_cpu(header->payload_bytes), block = hyb_bytes(geometry->block_sectors);
	u32 crc = U32_MAX, done;

	reader->bad = !hyb_header_is_valid(geometry, header, reader->position) ||
		      header->type != HYB_RECORD_SUMMARY;
	for (done = 0; done < bytes && !reader->bad; done += block)
		crc = crc32c(crc, payload_at(reader, done), min(bytes - done, block));
	reader->bad |= crc != le32_to_cpu(header->payload_crc);
}

static void checked(struct hyb_io *io, int error)
{
	struct hyb_summary_reader *reader = io->owner;

	reader->step = error || reader->bad ? HYB_SUMMARY_BAD : HYB_SUMMARY_READY;
	hyb_wake(reader->log->base, &reader->log->fetches.done_wq);
}

static void summary_read(struct hyb_io *io, int error)
{
	struct hyb_summary_reader *reader = io->owner;

	if (!error) {
		hyb_submit_work(reader->log->base, io, reader, check, checked);
	} else if (hyb_is_bad_sector(error) || ++reader->tries == HYB_READ_TRIES) {
		checked(io, error);
	} else {
		hyb_flash_error(reader->log, HYB_OP_READ, error);
		reader->step = HYB_SUMMARY_UNREAD;
	}
}

static void read_summary(struct hyb_summary_reader *reader)
{
	struct hyb_log *log = reader->log;
	u32 offset = log->summaries[hyb_slot_of(&log->geometry, reader->segment)];
	u32 sectors = hyb_summary_sectors(&log->geometry, offset);

	if (!sectors || reader->segment < log->ring.tail) {
		reader->step = HYB_SUMMARY_BAD;
		return;
	}
	if (hyb_flash_is_unwell(log) ||
	    log->commit.durable < hyb_segment_end(log, reader->segment)) {
		hyb_wait(log->base, &log->base->event_wq);
		return;
	}
	if (!reader->page_count &&
	    !hyb_pages_take(&log->pages, reader->pages, hyb_pages_for(sectors), HYB_NEED_NONE))
		return;
	reader->page_count = hyb_pages_for(sectors);
	reader->position = reader->segment + offset;
	reader->step = HYB_SUMMARY_BUSY;
	reader->io = (struct hyb_io){
		.op = HYB_OP_READ,
		.sector = hyb_flash_sector(&log->geometry, reader->position),
		.sectors = sectors,
		.background = true,
		.pages = reader->pages,
	};
	hyb_submit_io(&log->flash, &reader->io, reader, summary_read);
}

static int decode(const struct hyb_summary_reader *reader, const struct hyb_flash_entry *stored,
		  struct hyb_entry *entry)
{
	return hyb_entry_decode(&reader->log->geometry, stored, reader->segment, entry) ? 0 : -EIO;
}

int hyb_summary_peek(struct hyb_summary_reader *reader, struct hyb_entry *entry)
{
	u32 offset = reader->next * sizeof(struct hyb_flash_entry);
	const struct hyb_flash_header *header;
	struct hyb_log *log = reader->log;

	if (log->closed < hyb_segment_end(log, reader->segment))
		return reader->next < log->summary_count ?
		       decode(reader, &log->summary[reader->next], entry) : -ENODATA;
	if (reader->step == HYB_SUMMARY_UNREAD)
		read_summary(reader);
	if (reader->step == HYB_SUMMARY_BAD)
		return -EIO;
	if (reader->step != HYB_SUMMARY_READY) {
		hyb_wait(log->base, &log->fetches.done_wq);
		return -EAGAIN;
	}
	header = reader->pages[0];
	if (offset + sizeof(struct hyb_flash_entry) > le32_to_cpu(header->payload_bytes))
		return -ENODATA;
	return decode(reader, payload_at(reader, offset), entry);
}
