// SPDX-License-Identifier: GPL-2.0-only
/* Hands out the space at the head, record by record and segment by segment. */
#include "log.h"

/* A segment is written to its very end, because a stick pays dearly for a skipped sector. */
#define PAD_SECTORS	64U
/* Flash that writes 150 MB/s or more is not the bottleneck of a burst; the CPU is. */
#define FAST_SECTOR_NS	3400U

/* The segment's closing record lists all of its entries. */
static u32 summary_sectors(const struct hyb_log *log, u32 entries)
{
	return hyb_record_sectors(&log->geometry, entries * sizeof(struct hyb_flash_entry));
}

u32 hyb_log_piece_limit(const struct hyb_log *log)
{
	u64 sectors = min_t(u64, log->geometry.segment_sectors, log->window.limit) / 4;

	return round_down(min_t(u32, sectors, HYB_PIECE_SECTORS), HYB_PAGE_SECTORS);
}

u32 hyb_log_overhead_sectors(const struct hyb_log *log)
{
	return summary_sectors(log, log->geometry.segment_entries) + PAD_SECTORS +
	       2 * hyb_record_sectors(&log->geometry, hyb_context_max_bytes(&log->geometry)) +
	       2 * log->geometry.block_sectors;
}

/* What the segment has left after its summary, were that to gain @entries. */
static inline s64 space(const struct hyb_log *log, u32 entries)
{
	if (log->entries + entries > log->geometry.segment_entries)
		return -1;
	return (s64)(hyb_segment_end(log, log->head) - log->head) -
	       summary_sectors(log, log->entries + entries);
}

static bool between_segments(const struct hyb_log *log)
{
	return log->head == hyb_segment_start(log, log->head);
}

bool hyb_log_can_close(const struct hyb_log *log)
{
	return between_segments(log) || space(log, 0) >= 0;
}

static enum hyb_need need_of(enum hyb_claim claim)
{
	if (claim < HYB_CLAIM_DATA)
		return HYB_NEED_NONE;
	return claim < HYB_CLAIM_FINGERPRINT ? HYB_NEED_DATA : HYB_NEED_MARK;
}

/* Makes sure of the room and the RAM for @sectors more. */
static inline int make_room(struct hyb_log *log, enum hyb_claim claim, u32 sectors)
{
	u64 end = round_up(log->head + sectors, log->geometry.block_sectors);
	int error = hyb_ring_admits(log, claim, end);

	if (!error && !hyb_window_extend(log, end, need_of(claim)))
		error = hyb_window_keeps_dirty(log) ? -ENOSPC : -EAGAIN;
	if (error)
		hyb_wait_for_backlog(log);
	return error;
}

static void advance_head(struct hyb_log *log, u32 sectors)
{
	if ((log->head ^ (log->head + sectors)) >= log->geometry.segment_sectors / 8)
		hyb_wake(log->base, &log->growth_wq);
	if (log->head == log->commit.issued)
		log->commit.oldest_ns = log->base->now_ns;
	log->head += sectors;
}

void hyb_log_end_record(struct hyb_log *log)
{
	u32 padding;

	if (log->open_record == HYB_NEVER)
		return;
	padding = round_up(log->head, log->geometry.block_sectors) - log->head;
	hyb_window_store(log, log->head, padding, NULL, 0);
	advance_head(log, padding);
	log->open_header->sectors = cpu_to_le32(log->head - log->open_record);
	log->open_record = HYB_NEVER;
	hyb_log_close_records(log);
}

/* The replay point is taken now, so that whatever let it move lies before this record. */
static void fill_header(struct hyb_log *log, struct hyb_flash_header *header,
			enum hyb_record_type type, u32 sectors, u8 flags)
{
	const struct hyb_settings *settings = &log->base->config.settings;

	if (!hyb_log_is_dirty(log))
		log->replay = log->head;
	if (settings->removable && log->removable_end == HYB_NEVER)
		log->removable_end = log->head + 1;
	log->says_removable = settings->removable;

	header->magic = cpu_to_le32(HYB_RECORD_MAGIC);
	header->position = cpu_to_le64(log->head);
	header->replay = cpu_to_le64(log->replay);
	header->start_id = cpu_to_le64(log->base->config.start_id);
	header->sectors = cpu_to_le32(sectors);
	header->type = type;
	header->flags = flags | (settings->removable ? HYB_RECORD_REMOVABLE : 0);
	hyb_trust_fill_header(log, header, log->head + sectors);
	if (type == HYB_RECORD_OPENING && log->head)
		header->previous_summary =
			cpu_to_le32(log->summaries[hyb_slot_of(&log->geometry, log->head - 1)]);
}

/* After make_room(). */
static struct hyb_flash_header *add_record(struct hyb_log *log, enum hyb_record_type type,
					   u32 sectors, u8 flags)
{
	struct hyb_flash_header *header = hyb_window_at(log, log->head);

	hyb_window_store(log, log->head, sectors, NULL, 0);
	fill_header(log, header, type, sectors, flags);
	advance_head(log, sectors);
	hyb_wake_task(log->base, HYB_TASK_LOG);
	return header;
}

static void describe_payload(struct hyb_flash_header *header, const void *payload, u32 bytes)
{
	header->payload_bytes = cpu_to_le32(bytes);
	header->payload_crc = cpu_to_le32(hyb_crc(payload, bytes));
}

static void store_payload(struct hyb_log *log, struct hyb_flash_header *header, const void *payload,
			  u32 bytes)
{
	describe_payload(header, payload, bytes);
	hyb_window_store(log, le64_to_cpu(header->position) + log->geometry.block_sectors,
			 DIV_ROUND_UP(bytes, HYB_SECTOR_BYTES), payload, bytes);
}

static int add_context(struct hyb_log *log, enum hyb_claim claim, enum hyb_record_type type)
{
	u32 bytes;
	const void *context = log->client->context(log->client, &bytes);
	u32 sectors = hyb_record_sectors(&log->geometry, bytes);
	int error = make_room(log, claim, sectors);

	if (!error)
		store_payload(log, add_record(log, type, sectors, 0), context, bytes);
	return error;
}

/* Takes one step toward the segment's end: a pad, or the summary. */
static int close_segment(struct hyb_log *log, enum hyb_claim claim)
{
	bool pad = space(log, 0) > PAD_SECTORS;
	u32 sectors = pad ? PAD_SECTORS : hyb_segment_end(log, log->head) - log->head;
	int error = make_room(log, claim, sectors);

	if (error)
		return error;
	if (pad && !hyb_await_short_backlog(log))
		return -EAGAIN;
	if (!pad) {
		log->summaries[hyb_slot_of(&log->geometry, log->head)] =
			log->head - hyb_segment_start(log, log->head);
		log->entries = 0;
	}
	add_record(log, pad ? HYB_RECORD_MARK : HYB_RECORD_SUMMARY, sectors, 0);
	return 0;
}

/* Brings the head to where a new record of this size fits. */
static int fit(struct hyb_log *log, enum hyb_claim claim, u32 sectors, u32 entries)
{
	int error = 0;

	hyb_log_end_record(log);
	while (!error && (between_segments(log) || space(log, entries) < sectors)) {
		error = between_segments(log) ? add_context(log, claim, HYB_RECORD_OPENING) :
					      close_segment(log, claim);
		hyb_log_close_records(log);
	}
	return error;
}

static int add_mark(struct hyb_log *log, enum hyb_claim claim, u8 flags)
{
	u32 block = log->geometry.block_sectors;
	int error = fit(log, claim, block, 0) ?: make_room(log, claim, block);

	if (error)
		return error;
	add_record(log, HYB_RECORD_MARK, block, flags);
	hyb_log_close_records(log);

	/*
	 * A torn record may lie here from before. Until this one has durably
	 * replaced its header, rewriting the same data behind it would revive it.
	 */
	if (!log->has_start_mark)
		log->start_mark_end = log->head;
	log->has_start_mark = true;
	return 0;
}

int hyb_log_mark(struct hyb_log *log, enum hyb_claim claim)
{
	return add_mark(log, claim, 0);
}

int hyb_log_stop_mark(struct hyb_log *log)
{
	int error = add_mark(log, HYB_CLAIM_NOTE, HYB_RECORD_ORDERLY);

	if (!error) {
		log->removable_end = HYB_NEVER;
		log->trust.sealed = hyb_copies_count(log) && !log->trust.warm;
	}
	return error;
}

static int add_start_mark(struct hyb_log *log, enum hyb_claim claim)
{
	return log->has_start_mark ? 0 : hyb_log_mark(log, claim);
}

int hyb_log_context(struct hyb_log *log, enum hyb_claim claim)
{
	u32 bytes;
	int error;

	log->client->context(log->client, &bytes);
	error = add_start_mark(log, claim) ?:
		fit(log, claim, hyb_record_sectors(&log->geometry, bytes), 0) ?:
		add_context(log, claim, HYB_RECORD_CONTEXT);
	if (!error)
		log->owes_context = false;
	hyb_log_close_records(log);
	return error;
}

static bool open_record_takes(const struct hyb_log *log, u32 sectors, u32 entries)
{
	return log->open_record != HYB_NEVER &&
	       le16_to_cpu(log->open_header->count) + entries <= log->geometry.record_entries &&
	       log->head + sectors <= log->open_record + HYB_RECORD_SECTORS;
}

/*
 * Data that straddles two pages is copied, checksummed and later read in halves.
 * So in a burst of whole pages, the header is padded to a page if the flash is fast.
 */
static bool is_worth_aligning(const struct hyb_log *log, u32 sectors)
{
	return log->open_record != HYB_NEVER && sectors && !(sectors % HYB_PAGE_SECTORS) &&
	       log->flash.sector_ns <= FAST_SECTOR_NS;
}

static u32 entries_for(u32 sectors)
{
	return max(DIV_ROUND_UP(sectors, HYB_CHUNK_SECTORS), 1U);
}

/* Adds the entries for up to @sectors of data, or one entry for none. */
static int add_entries(struct hyb_log *log, enum hyb_claim claim, u32 sectors,
		       struct hyb_slot *slot)
{
	u32 least = min(sectors, HYB_PAGE_SECTORS), header_sectors = 0;
	u32 entries = entries_for(sectors);
	struct hyb_flash_header *header;
	int error = add_start_mark(log, claim);
	s64 room;

	if (error)
		return error;
	room = space(log, entries);
	if (room < least || !open_record_takes(log, sectors, entries)) {
		u32 unit = is_worth_aligning(log, sectors) ? HYB_PAGE_SECTORS :
							   log->geometry.block_sectors;

		error = fit(log, claim, unit + least, entries);
		if (error)
			return error;
		header_sectors = unit - (log->head & (unit - 1));
		room = space(log, entries) - header_sectors;
	}
	if (room < sectors) {
		sectors = round_down(room, HYB_PAGE_SECTORS);
		entries = entries_for(sectors);
	}
	error = make_room(log, claim, header_sectors + sectors);
	if (error)
		return error;

	if (header_sectors) {
		log->open_record = log->head;
		log->open_header = add_record(log, HYB_RECORD_ENTRIES, header_sectors, 0);
	}
	header = log->open_header;
	slot->position = log->head;
	slot->sectors = sectors;
	slot->entries = header->entries + le16_to_cpu(header->count);
	header->count = cpu_to_le16(le16_to_cpu(header->count) + entries);
	log->entries += entries;
	advance_head(log, sectors);
	return 0;
}

/*
 * Data that was once issued may be on the flash, even if its write failed. So a
 * clean log first writes a bare mark on its own. If the flash has gone, that write
 * fails, and the disk can go on alone with no risk of a later replay.
 */
static int add_canary(struct hyb_log *log, enum hyb_claim claim)
{
	int error;

	if (hyb_log_is_dirty(log) || log->canary_end > log->commit.issued)
		return 0;
	error = hyb_log_mark(log, claim);
	if (!error) {
		log->canary_end = log->head;
		log->canary_data_end = log->data_end;
	}
	return error;
}

int hyb_log_reserve(struct hyb_log *log, enum hyb_claim claim, u32 sectors, struct hyb_slot *slot)
{
	int error;

	if (sectors > HYB_PAGE_SECTORS)
		sectors = min(sectors, hyb_log_piece_limit(log));
	if (claim < HYB_CLAIM_DATA)
		return add_entries(log, claim, sectors, slot);

	if (log->trust.drained && claim == HYB_CLAIM_DATA)
		hyb_set_drained(log, false);
	error = add_canary(log, claim);
	if (!error && log->owes_context)
		error = hyb_log_context(log, claim);
	error = error ?: add_entries(log, claim, sectors, slot);
	if (!error) {
		if (!hyb_log_is_dirty(log))
			hyb_wake(log->base, &log->growth_wq);
		log->data_end = log->head;
		log->unsealed_end = log->head;
		log->changed_ns = log->base->now_ns;
	}
	return error;
}

int hyb_log_cancel(struct hyb_log *log, const struct hyb_entry *entry)
{
	struct hyb_slot slot;
	int error = add_entries(log, HYB_CLAIM_NOTE, 0, &slot);

	if (error)
		return error;
	hyb_entry_encode(entry, slot.entries);
	hyb_log_close_records(log);
	log->notes_end = log->head;
	log->unsealed_end = log->head;
	log->changed_ns = log->base->now_ns;
	return 0;
}

static void close_header(struct hyb_log *log, struct hyb_flash_header *header)
{
	log->claimed = log->commit.durable;
	header->durable = cpu_to_le64(log->claimed);
	header->chain = cpu_to_le32(log->chain);
	log->chain = hyb_header_crc(&log->geometry, header);
	header->crc = cpu_to_le32(log->chain);
}

void hyb_log_close_records(struct hyb_log *log)
{
	log->filled = log->appends.count ? log->appends.oldest->slot.position : log->head;
	while (log->closed < min(log->filled, log->open_record)) {
		struct hyb_flash_header *header = hyb_window_at(log, log->closed);
		u64 end = log->closed + le32_to_cpu(header->sectors);
		u32 count = le16_to_cpu(header->count);

		if (end > log->filled)
			return;
		memcpy(log->summary + log->summary_count, header->entries,
		       count * sizeof(*log->summary));
		log->summary_count += count;
		if (header->type == HYB_RECORD_SUMMARY) {
			store_payload(log, header, log->summary,
				      log->summary_count * sizeof(*log->summary));
			log->summary_count = 0;
		}
		close_header(log, header);
		log->closed = end;
		hyb_wake_task(log->base, HYB_TASK_LOG);
	}
}

void hyb_log_disown(struct hyb_log *log)
{
	struct hyb_flash_header *header;
	u64 position;

	hyb_log_end_record(log);
	for (position = log->commit.durable; position < log->closed;
	     position += le32_to_cpu(header->sectors)) {
		header = hyb_window_at(log, position);
		if (position == log->commit.durable)
			log->chain = le32_to_cpu(header->chain);
		header->count = 0;
		header->replay = header->position;
		header->copies_from = header->position;
		header->flags &= ~HYB_RECORD_ORDERLY;
		close_header(log, header);
	}
	hyb_distrust_copies(log, log->head);
}

u32 hyb_log_first_record(struct hyb_log *log, void *buffer)
{
	u32 bytes;
	const void *context = log->client->context(log->client, &bytes);
	u32 sectors = hyb_record_sectors(&log->geometry, bytes);
	u8 *payload = (u8 *)buffer + (log->geometry.block_sectors << HYB_SECTOR_SHIFT);

	memset(buffer, 0, sectors << HYB_SECTOR_SHIFT);
	memcpy(payload, context, bytes);
	fill_header(log, buffer, HYB_RECORD_OPENING, sectors, 0);
	describe_payload(buffer, payload, bytes);
	close_header(log, buffer);
	return sectors;
}
