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
	const struct hyb_geometry *geometry = &log->geometry;

	return summary_sectors(log, geometry->segment_entries) + PAD_SECTORS +
	       2 * hyb_record_sectors(geometry, hyb_payload_max_bytes(geometry)) +
	       2 * hyb_record_sectors(geometry,
				      geometry->max_members * sizeof(struct hyb_flash_member));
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

/*
 * Whether only write-back can end a lack of RAM. Those who need a mark give up if so, and
 * must not take write-back's own brief use of their share of the reserve for that.
 */
static bool ram_is_full(const struct hyb_log *log, enum hyb_need need)
{
	return hyb_window_keeps_dirty(log) &&
	       !(need == HYB_NEED_MARK && hyb_page_is_coming(&log->pages, need));
}

/* Makes sure of the room and the RAM for @sectors more. */
static inline int make_room(struct hyb_log *log, enum hyb_claim claim, u32 sectors)
{
	u64 end = round_up(log->head + sectors, log->geometry.block_sectors);
	int error = hyb_ring_admits(log, claim, end);

	if (!error && !hyb_window_extend(log, end, need_of(claim)))
		error = ram_is_full(log, need_of(claim)) ? -ENOSPC : -EAGAIN;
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

static void fill_header(struct hyb_log *log, struct hyb_flash_header *header,
			enum hyb_record_type type, u32 sectors, bool has_roster)
{
	const struct hyb_settings *settings = &log->base->config.settings;

	if (settings->removable && log->removable_end == HYB_NEVER)
		log->removable_end = log->head + 1;
	log->says_removable = settings->removable;

	header->magic = cpu_to_le32(HYB_RECORD_MAGIC);
	header->position = cpu_to_le64(log->head);
	header->start_id = cpu_to_le64(log->base->config.start_id);
	header->sectors = cpu_to_le32(sectors);
	header->type = type;
	header->flags = settings->removable ? HYB_RECORD_REMOVABLE : 0;
	hyb_publish(log, header, has_roster);
	if (type == HYB_RECORD_OPENING && log->head)
		header->previous_summary =
			cpu_to_le32(log->summaries[hyb_slot_of(&log->geometry, log->head - 1)]);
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

/* After make_room(). It takes along @payload_bytes of the log's payload. */
static struct hyb_flash_header *add_record(struct hyb_log *log, enum hyb_record_type type,
					   u32 sectors, u32 payload_bytes)
{
	struct hyb_flash_header *header = hyb_window_at(log, log->head);

	hyb_window_store(log, log->head, sectors, NULL, 0);
	fill_header(log, header, type, sectors, payload_bytes);
	if (payload_bytes)
		store_payload(log, header, log->payload, payload_bytes);
	advance_head(log, sectors);
	hyb_wake_task(log->base, HYB_TASK_LOG);
	return header;
}

static u32 roster_bytes(const struct hyb_log *log, bool shared)
{
	return shared ? log->places * sizeof(struct hyb_flash_member) : 0;
}

/* Puts @member's context in the log's payload, behind room for a roster. Returns their length. */
static u32 gather_context(struct hyb_member *member)
{
	struct hyb_log *log = member->log;
	u32 offset = roster_bytes(log, log->shared || member->wants_sharing);

	return offset + member->context(member, (u8 *)log->payload + offset);
}

/* A log turns shared only here, so that no roster lists a member without a context. */
static void note_context(struct hyb_member *member)
{
	struct hyb_log *log = member->log;

	member->context_position = log->head;
	if (member->wants_sharing && !log->shared) {
		log->shared = true;
		hyb_ring_resize(log);
		hyb_wake_all(log->base);
	}
}

static int add_context(struct hyb_member *member, enum hyb_claim claim, enum hyb_record_type type)
{
	struct hyb_log *log = member->log;
	u32 bytes = gather_context(member), sectors = hyb_record_sectors(&log->geometry, bytes);
	int error = make_room(log, claim, sectors);

	if (error)
		return error;
	note_context(member);
	add_record(log, type, sectors, bytes);
	return 0;
}

/* Segments open with the members' contexts in turn, so that the ring never loses one. */
static struct hyb_member *longest_unlogged(const struct hyb_log *log)
{
	struct hyb_member *member, *found = NULL;

	hyb_for_each_member(log, member)
		if (!found || member->context_position < found->context_position)
			found = member;
	return found;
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
		if (between_segments(log))
			error = add_context(longest_unlogged(log), claim, HYB_RECORD_OPENING);
		else
			error = close_segment(log, claim);
		hyb_log_close_records(log);
	}
	return error;
}

/* @stopping is the member whose orderly stop this ends, or NULL. */
static int add_mark(struct hyb_log *log, enum hyb_claim claim, struct hyb_member *stopping)
{
	u32 bytes, sectors;
	int error;

	/* An opening on the way may make the log a shared one, and the mark longer. */
	do {
		bytes = roster_bytes(log, log->shared);
		sectors = hyb_record_sectors(&log->geometry, bytes);
		error = fit(log, claim, sectors, 0) ?: make_room(log, claim, sectors);
	} while (!error && bytes != roster_bytes(log, log->shared));
	if (error)
		return error;
	if (stopping)
		stopping->orderly = true;
	add_record(log, HYB_RECORD_MARK, sectors, bytes);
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
	return add_mark(log, claim, NULL);
}

int hyb_log_stop_mark(struct hyb_member *member)
{
	int error = add_mark(member->log, HYB_CLAIM_NOTE, member);

	if (!error) {
		member->log->removable_end = HYB_NEVER;
		member->trust.sealed = hyb_copies_count(member) && !member->trust.warm &&
				       !member->log->shared;
	}
	return error;
}

static int add_start_mark(struct hyb_log *log, enum hyb_claim claim)
{
	return log->has_start_mark ? 0 : hyb_log_mark(log, claim);
}

int hyb_log_context(struct hyb_member *member, enum hyb_claim claim)
{
	struct hyb_log *log = member->log;
	int error = add_start_mark(log, claim);

	if (error)
		return error;
	error = fit(log, claim, hyb_record_sectors(&log->geometry, gather_context(member)), 0) ?:
		add_context(member, claim, HYB_RECORD_CONTEXT);
	if (!error) {
		member->owes_context = false;
		log->appends.fresh_sectors += log->head - member->context_position;
	}
	hyb_log_close_records(log);
	return error;
}

static inline bool open_record_takes(const struct hyb_log *log, u32 sectors, u32 entries)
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
static __always_inline int add_entries(struct hyb_log *log, enum hyb_claim claim, u32 sectors,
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
 * clean member first writes a bare mark on its own. If the flash has gone, that write
 * fails, and the disk can go on alone with no risk of a later replay.
 */
static int add_canary(struct hyb_member *member, enum hyb_claim claim)
{
	struct hyb_log *log = member->log;
	int error;

	if (hyb_member_is_dirty(member) || log->canary_end > log->commit.issued)
		return 0;
	error = hyb_log_mark(log, claim);
	if (!error) {
		log->canary_end = log->head;
		log->canary_data_end = log->data_end;
	}
	return error;
}

int hyb_log_reserve(struct hyb_member *member, enum hyb_claim claim, u32 sectors,
		    struct hyb_slot *slot)
{
	struct hyb_log *log = member->log;
	bool is_copy = claim < HYB_CLAIM_DATA;
	int error;

	if (sectors > HYB_PAGE_SECTORS)
		sectors = min(sectors, hyb_log_piece_limit(log));
	if (member->trust.drained && claim == HYB_CLAIM_DATA)
		hyb_set_drained(member, false);
	error = is_copy ? 0 : add_canary(member, claim);
	if (!error && member->owes_context)
		error = hyb_log_context(member, claim);
	error = error ?: add_entries(log, claim, sectors, slot);
	if (error || is_copy)
		return error;

	if (!hyb_member_is_dirty(member))
		hyb_wake(log->base, &log->growth_wq);
	member->data_end = log->head;
	log->data_end = log->head;
	log->unsealed_end = log->head;
	log->changed_ns = log->base->now_ns;
	return 0;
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

void hyb_log_close_header(struct hyb_log *log, struct hyb_flash_header *header)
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
		hyb_log_close_header(log, header);
		log->closed = end;
		hyb_wake_task(log->base, HYB_TASK_LOG);
	}
}

u32 hyb_log_first_record(struct hyb_member *member, void *buffer)
{
	struct hyb_log *log = member->log;
	u32 bytes = gather_context(member), sectors = hyb_record_sectors(&log->geometry, bytes);
	u8 *payload = (u8 *)buffer + (log->geometry.block_sectors << HYB_SECTOR_SHIFT);

	memset(buffer, 0, sectors << HYB_SECTOR_SHIFT);
	note_context(member);
	fill_header(log, buffer, HYB_RECORD_OPENING, sectors, true);
	memcpy(payload, log->payload, bytes);
	describe_payload(buffer, payload, bytes);
	hyb_log_close_header(log, buffer);
	return sectors;
}
