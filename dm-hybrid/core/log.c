// SPDX-License-Identifier: GPL-2.0-only
/* Hands out the space at the log's head, record by record and segment by segment. */
#include "core.h"

/* A segment is written to its very end, because a stick pays dearly for a skipped sector. */
#define PAD_SECTORS 64U

int hyb_log_init(struct hyb *h)
{
	struct hyb_log *log = &h->log;

	log->open_record = HYB_NEVER;
	log->removable_end = HYB_NEVER;
	log->start_id = h->config.start_id;
	log->summary = env_alloc(h->geometry.segment_entries, sizeof(*log->summary));
	return log->summary ? 0 : -ENOMEM;
}

void hyb_log_exit(struct hyb *h)
{
	env_free(h->log.summary);
}

void hyb_log_place(struct hyb *h, u64 position)
{
	h->log.head = position;
	h->log.committed = position;
	h->log.closed = position;
	hyb_commit_place(h, position);
	hyb_window_place(h, position);
	hyb_ring_place(h, position);
}

static u32 summary_sectors(const struct hyb *h, u32 entries)
{
	return hyb_record_sectors(&h->geometry, entries * sizeof(struct hyb_flash_entry));
}

u32 hyb_log_piece_limit(const struct hyb *h)
{
	u64 sectors = min_t(u64, h->geometry.segment_sectors, h->window.limit) / 4;

	return round_down(min_t(u32, sectors, HYB_PIECE_SECTORS), HYB_PAGE_SECTORS);
}

u32 hyb_log_overhead_sectors(const struct hyb *h)
{
	return summary_sectors(h, h->geometry.segment_entries) + PAD_SECTORS +
	       2 * hyb_record_sectors(&h->geometry, hyb_context_max_bytes(h)) +
	       2 * h->geometry.block_sectors;
}

/* What the segment has left after its summary, were that to gain @entries. */
static inline s64 space(const struct hyb *h, u32 entries)
{
	if (h->log.entries + entries > h->geometry.segment_entries)
		return -1;
	return (s64)(hyb_segment_end(h, h->log.head) - h->log.head) -
	       summary_sectors(h, h->log.entries + entries);
}

static bool between_segments(const struct hyb *h)
{
	return h->log.head == hyb_segment_start(h, h->log.head);
}

bool hyb_log_can_close(const struct hyb *h)
{
	return between_segments(h) || space(h, 0) >= 0;
}

static enum hyb_need need_of(enum hyb_claim claim)
{
	if (claim == HYB_CLAIM_COPY)
		return HYB_NEED_NONE;
	return claim < HYB_CLAIM_WIDEN ? HYB_NEED_DATA : HYB_NEED_MARK;
}

/* Makes sure of the room and the RAM for @sectors more. */
static inline int secure(struct hyb *h, enum hyb_claim claim, u32 sectors)
{
	u64 end = round_up(h->log.head + sectors, h->geometry.block_sectors);
	int error = hyb_ring_admits(h, claim, end);

	if (!error && !hyb_window_extend(h, end, need_of(claim)))
		error = hyb_window_keeps_dirt(h) ? -ENOSPC : -EAGAIN;
	if (error)
		hyb_commit_hurry(h);
	return error;
}

static void advance_head(struct hyb *h, u32 sectors)
{
	if (h->log.head == h->commit.issued)
		h->commit.oldest_ns = h->view.now_ns;
	h->log.head += sectors;
}

void hyb_log_end_record(struct hyb *h)
{
	struct hyb_log *log = &h->log;
	u32 padding;

	if (log->open_record == HYB_NEVER)
		return;
	padding = round_up(log->head, h->geometry.block_sectors) - log->head;
	hyb_window_store(h, log->head, padding, NULL, 0);
	log->head += padding;
	log->open_header->sectors = cpu_to_le32(log->head - log->open_record);
	log->open_record = HYB_NEVER;
	hyb_log_settle(h);
}

/* The marks are taken now, so that all that justifies them lies before this record. */
static void fill_header(struct hyb *h, struct hyb_flash_header *header, enum hyb_record_type type,
			u32 sectors)
{
	const struct hyb_settings *settings = &h->config.settings;
	struct hyb_log *log = &h->log;

	if (!hyb_log_has_dirt(h))
		log->replay = log->head;
	if (!settings->keep_clean)
		log->copies_from = log->head;
	if (settings->removable && log->removable_end == HYB_NEVER)
		log->removable_end = log->head + 1;
	log->says_removable = settings->removable;

	header->magic = cpu_to_le32(HYB_RECORD_MAGIC);
	header->position = cpu_to_le64(log->head);
	header->replay = cpu_to_le64(log->replay);
	header->copies_from = cpu_to_le64(max(log->copies_from, h->map.tail));
	header->start_id = cpu_to_le64(log->start_id);
	header->sectors = cpu_to_le32(sectors);
	header->type = type;
	header->flags = settings->removable ? HYB_RECORD_REMOVABLE : 0;
	if (type == HYB_RECORD_OPENING)
		header->previous_summary = cpu_to_le32(log->last_summary);
}

/* The space must have been secured. */
static struct hyb_flash_header *add_record(struct hyb *h, enum hyb_record_type type, u32 sectors)
{
	struct hyb_flash_header *header = hyb_window_at(h, h->log.head);

	hyb_window_store(h, h->log.head, sectors, NULL, 0);
	fill_header(h, header, type, sectors);
	advance_head(h, sectors);
	h->nudged = true;
	return header;
}

static void describe_payload(struct hyb_flash_header *header, const void *payload, u32 bytes)
{
	header->payload_bytes = cpu_to_le32(bytes);
	header->payload_crc = cpu_to_le32(hyb_crc(payload, bytes));
}

static void store_payload(struct hyb *h, struct hyb_flash_header *header, const void *payload,
			  u32 bytes)
{
	describe_payload(header, payload, bytes);
	hyb_window_store(h, le64_to_cpu(header->position) + h->geometry.block_sectors,
			 DIV_ROUND_UP(bytes, HYB_SECTOR_BYTES), payload, bytes);
}

static u32 context_sectors(const struct hyb *h)
{
	return hyb_record_sectors(&h->geometry, hyb_context_bytes(h));
}

static int add_context(struct hyb *h, enum hyb_claim claim, enum hyb_record_type type)
{
	int error = secure(h, claim, context_sectors(h));

	if (!error)
		store_payload(h, add_record(h, type, context_sectors(h)), hyb_context_encode(h),
			      hyb_context_bytes(h));
	return error;
}

/* Takes one step toward the segment's end: a pad, or the summary. */
static int close_segment(struct hyb *h, enum hyb_claim claim)
{
	struct hyb_log *log = &h->log;
	bool pad = space(h, 0) > PAD_SECTORS;
	u32 sectors = pad ? PAD_SECTORS : hyb_segment_end(h, log->head) - log->head;
	int error = secure(h, claim, sectors);

	if (error)
		return error;
	if (pad && hyb_commit_is_backlogged(h))
		return -EAGAIN;
	if (!pad) {
		log->last_summary = log->head - hyb_segment_start(h, log->head);
		log->entries = 0;
	}
	add_record(h, pad ? HYB_RECORD_MARK : HYB_RECORD_SUMMARY, sectors);
	return 0;
}

/* Brings the head to where a new record of this size fits. */
static int fit(struct hyb *h, enum hyb_claim claim, u32 sectors, u32 entries)
{
	int error = 0;

	hyb_log_end_record(h);
	while (!error && (between_segments(h) || space(h, entries) < sectors)) {
		error = between_segments(h) ? add_context(h, claim, HYB_RECORD_OPENING) :
					      close_segment(h, claim);
		hyb_log_settle(h);
	}
	return error;
}

static int add_mark(struct hyb *h, enum hyb_claim claim, bool orderly)
{
	u32 block = h->geometry.block_sectors;
	int error = fit(h, claim, block, 0) ?: secure(h, claim, block);
	struct hyb_flash_header *header;

	if (error)
		return error;
	header = add_record(h, HYB_RECORD_MARK, block);
	if (orderly)
		header->flags |= HYB_RECORD_ORDERLY;
	hyb_log_settle(h);

	/*
	 * A torn record may lie here from before. Until this one has durably
	 * replaced its header, rewriting the same data behind it would revive it.
	 */
	if (!h->log.announced)
		h->log.fence = h->log.head;
	h->log.announced = true;
	return 0;
}

int hyb_log_mark(struct hyb *h, enum hyb_claim claim)
{
	return add_mark(h, claim, false);
}

int hyb_log_farewell(struct hyb *h)
{
	int error = add_mark(h, HYB_CLAIM_NOTE, true);

	if (!error) {
		h->log.removable_end = HYB_NEVER;
		h->log.copies_trusted = h->config.settings.keep_clean;
	}
	return error;
}

static int announce(struct hyb *h, enum hyb_claim claim)
{
	return h->log.announced ? 0 : hyb_log_mark(h, claim);
}

int hyb_log_context(struct hyb *h, enum hyb_claim claim)
{
	int error = announce(h, claim) ?: fit(h, claim, context_sectors(h), 0) ?:
		    add_context(h, claim, HYB_RECORD_CONTEXT);

	hyb_log_settle(h);
	return error;
}

static bool open_record_takes(const struct hyb *h, u32 sectors, u32 entries)
{
	const struct hyb_log *log = &h->log;

	return log->open_record != HYB_NEVER &&
	       le16_to_cpu(log->open_header->count) + entries <= h->geometry.record_entries &&
	       log->head + sectors <= log->open_record + HYB_RECORD_SECTORS;
}

/*
 * A page of data that straddles two of the window's is copied and checksummed in
 * halves, and later read from two of the flash's. So when pages come faster than
 * records are written, and the flash has time to spare, the header is padded.
 */
static bool is_worth_aligning(const struct hyb *h, u32 sectors)
{
	const struct hyb_costs *costs = &h->view.costs;

	return h->log.open_record != HYB_NEVER && sectors && !(sectors % HYB_PAGE_SECTORS) &&
	       costs->flash_sector_ns <= costs->disk_sector_ns;
}

static u32 entries_for(u32 sectors)
{
	return max(DIV_ROUND_UP(sectors, HYB_CHUNK_SECTORS), 1U);
}

/* Adds the entries for up to @sectors of data, or one entry for none. */
static int add_entries(struct hyb *h, enum hyb_claim claim, u32 sectors, struct hyb_slot *slot)
{
	u32 least = min(sectors, HYB_PAGE_SECTORS), header_sectors = 0;
	u32 entries = entries_for(sectors);
	struct hyb_log *log = &h->log;
	struct hyb_flash_header *header;
	int error = announce(h, claim);
	s64 room;

	if (error)
		return error;
	room = space(h, entries);
	if (room < least || !open_record_takes(h, sectors, entries)) {
		u32 unit = is_worth_aligning(h, sectors) ? HYB_PAGE_SECTORS :
							   h->geometry.block_sectors;

		error = fit(h, claim, unit + least, entries);
		if (error)
			return error;
		header_sectors = unit - (log->head & (unit - 1));
		room = space(h, entries) - header_sectors;
	}
	if (room < sectors) {
		sectors = round_down(room, HYB_PAGE_SECTORS);
		entries = entries_for(sectors);
	}
	error = secure(h, claim, header_sectors + sectors);
	if (error)
		return error;

	if (header_sectors) {
		log->open_record = log->head;
		log->open_header = add_record(h, HYB_RECORD_ENTRIES, header_sectors);
	}
	header = log->open_header;
	slot->position = log->head;
	slot->sectors = sectors;
	slot->entries = header->entries + le16_to_cpu(header->count);
	header->count = cpu_to_le16(le16_to_cpu(header->count) + entries);
	log->entries += entries;
	advance_head(h, sectors);
	return 0;
}

/*
 * Data that was once issued may be on the flash, even if its write failed. So a
 * clean log first writes a bare mark: if the flash has gone, nothing is at stake.
 */
static int set_gate(struct hyb *h, enum hyb_claim claim)
{
	struct hyb_log *log = &h->log;
	int error;

	if (hyb_log_has_dirt(h) || log->gate > h->commit.issued)
		return 0;
	error = hyb_log_mark(h, claim);
	if (!error) {
		log->gate = log->head;
		log->gate_data_end = log->data_end;
	}
	return error;
}

int hyb_log_reserve(struct hyb *h, enum hyb_claim claim, u32 sectors, struct hyb_slot *slot)
{
	struct hyb_log *log = &h->log;
	int error;

	sectors = min(sectors, hyb_log_piece_limit(h));
	if (claim == HYB_CLAIM_COPY)
		return add_entries(h, claim, sectors, slot);

	error = set_gate(h, claim) ?: add_entries(h, claim, sectors, slot);
	if (!error) {
		log->data_end = log->head;
		log->unsealed_end = log->head;
		log->changed_ns = h->view.now_ns;
	}
	return error;
}

int hyb_log_tombstone(struct hyb *h, const struct hyb_entry *tombstone)
{
	struct hyb_log *log = &h->log;
	struct hyb_slot slot;
	int error = add_entries(h, HYB_CLAIM_NOTE, 0, &slot);

	if (error)
		return error;
	hyb_entry_encode(tombstone, slot.entries);
	hyb_log_settle(h);
	log->notes_end = log->head;
	log->unsealed_end = log->head;
	log->changed_ns = h->view.now_ns;
	return 0;
}

static void close_header(struct hyb *h, struct hyb_flash_header *header)
{
	struct hyb_log *log = &h->log;

	log->claimed = h->commit.durable;
	header->durable = cpu_to_le64(log->claimed);
	header->chain = cpu_to_le32(log->chain);
	log->chain = hyb_header_crc(&h->geometry, header);
	header->crc = cpu_to_le32(log->chain);
}

void hyb_log_settle(struct hyb *h)
{
	struct hyb_log *log = &h->log;

	log->committed = min(log->head, hyb_append_oldest(&h->appends));
	while (log->closed < min(log->committed, log->open_record)) {
		struct hyb_flash_header *header = hyb_window_at(h, log->closed);
		u64 end = log->closed + le32_to_cpu(header->sectors);
		u32 count = le16_to_cpu(header->count);

		if (end > log->committed)
			return;
		memcpy(log->summary + log->summary_count, header->entries,
		       count * sizeof(*log->summary));
		log->summary_count += count;
		if (header->type == HYB_RECORD_SUMMARY) {
			store_payload(h, header, log->summary,
				      log->summary_count * sizeof(*log->summary));
			log->summary_count = 0;
		}
		close_header(h, header);
		log->closed = end;
		h->nudged = true;
	}
}

u32 hyb_log_first_record(struct hyb *h, void *buffer)
{
	u32 sectors = context_sectors(h), bytes = hyb_context_bytes(h);
	u8 *payload = (u8 *)buffer + (h->geometry.block_sectors << HYB_SECTOR_SHIFT);

	memset(buffer, 0, sectors << HYB_SECTOR_SHIFT);
	memcpy(payload, hyb_context_encode(h), bytes);
	fill_header(h, buffer, HYB_RECORD_OPENING, sectors);
	describe_payload(buffer, payload, bytes);
	close_header(h, buffer);
	return sectors;
}
