// SPDX-License-Identifier: GPL-2.0-only
/* Binary blktrace, of either byte order. Only Q events count, as in blkparse.c. */
#include <byteswap.h>
#include <err.h>
#include <linux/blktrace_api.h>
#include "lib/memory.h"
#include "reader.h"
#include "sim/heap.h"

/* "blktrace -o -" writes each CPU's buffer in turn, so one stream needs sorting too. */
#define SORT_WINDOW	65536
/* The kernel's own dev_t. */
#define MINOR_BITS	20
/* The bit above these only says that a cgroup id follows the record. */
#define ACTION_MASK	0xff

struct queued {
	struct blk_io_trace record;
	struct input *input;
	u64 offset;
};

struct blktrace_reader {
	struct event_reader base;
	struct trace_notes *notes;
	struct heap heads;	/* the next request of each input */
	struct heap window;
	struct queued *slots;
	size_t slots_used;
	struct queued *last;	/* given out; its slot is free again at the next call */
	u32 named_device;
	char device_name[24];
};

static bool is_magic(u32 word)
{
	return (word & 0xffffff00) == BLK_IO_TRACE_MAGIC;
}

bool blktrace_magic_at(const u8 *data, size_t bytes)
{
	u32 word;

	if (bytes < sizeof(word))
		return false;
	memcpy(&word, data, sizeof(word));
	/* The magic spells "tae", so the version must be one that no text has. */
	return (is_magic(word) && (word & 0xff) < '\t') ||
	       (is_magic(bswap_32(word)) && word >> 24 < '\t');
}

static int blame_at(const struct queued *at, const char *cause)
{
	warnx("%s: record at byte %llu: %s", input_name(at->input), at->offset, cause);
	return -1;
}

static void swap_record(struct blk_io_trace *record)
{
	record->magic = bswap_32(record->magic);
	record->time = bswap_64(record->time);
	record->sector = bswap_64(record->sector);
	record->bytes = bswap_32(record->bytes);
	record->action = bswap_32(record->action);
	record->device = bswap_32(record->device);
	record->pdu_len = bswap_16(record->pdu_len);
}

/* Reads the next record of @slot's input into it. Returns 1, 0 at the end, or -1. */
static int read_record(struct queued *slot)
{
	struct blk_io_trace *record = &slot->record;
	size_t wanted = sizeof(*record);
	const u8 *data;
	ssize_t bytes = input_peek(slot->input, wanted, &data);

	slot->offset = input_offset(slot->input);
	if (bytes <= 0)
		return (int)bytes;
	if (bytes >= wanted) {
		memcpy(record, data, wanted);
		if (!is_magic(record->magic))
			swap_record(record);
		if (!is_magic(record->magic))
			return blame_at(slot, "no blktrace magic; the file is damaged, or not a blktrace");
		if ((record->magic & 0xff) != BLK_IO_TRACE_VERSION)
			return blame_at(slot, "not of version 7; convert the trace to text with blkparse");
		wanted += record->pdu_len;
		bytes = input_peek(slot->input, wanted, &data);
	}
	if (bytes < 0)
		return -1;
	if (bytes < wanted)
		return blame_at(slot, "the file ends inside it; cut the file at that byte to read the rest");
	input_consume(slot->input, wanted);
	return 1;
}

static bool has(const struct blk_io_trace *record, u32 categories)
{
	return record->action >> BLK_TC_SHIFT & categories;
}

/* Puts the next request of @slot's input, if it has one, among the heads. */
static int read_head(struct blktrace_reader *reader, struct queued *slot)
{
	const struct blk_io_trace *record = &slot->record;
	int status;

	while ((status = read_record(slot)) > 0) {
		if ((record->action & ACTION_MASK) == __BLK_TA_QUEUE &&
		    !has(record, BLK_TC_NOTIFY | BLK_TC_PC)) {
			heap_push(&reader->heads, record->time, slot);
			return 0;
		}
		reader->notes->other_events++;
	}
	return status;
}

static int fill_window(struct blktrace_reader *reader)
{
	while (reader->heads.count && reader->window.count < SORT_WINDOW) {
		struct queued *head = heap_pop(&reader->heads);
		struct queued *slot = reader->last ?: &reader->slots[reader->slots_used++];

		reader->last = NULL;
		*slot = *head;
		heap_push(&reader->window, slot->record.time, slot);
		if (read_head(reader, head))
			return -1;
	}
	return 0;
}

static int blktrace_next(struct event_reader *base, struct trace_event *event)
{
	struct blktrace_reader *reader = container_of(base, struct blktrace_reader, base);
	const struct blk_io_trace *record;

	if (fill_window(reader))
		return -1;
	if (!reader->window.count)
		return 0;
	reader->last = heap_pop(&reader->window);
	record = &reader->last->record;
	if (record->device != reader->named_device || !*reader->device_name)
		snprintf(reader->device_name, sizeof(reader->device_name), "%u,%u",
			 record->device >> MINOR_BITS, record->device & ((1U << MINOR_BITS) - 1));
	reader->named_device = record->device;
	*event = (struct trace_event){
		.time_ns = record->time,
		.offset_bytes = sectors_to_bytes(record->sector),
		.bytes = record->bytes,
		.op = has(record, BLK_TC_DISCARD) ? TIMING_DISCARD :
		      has(record, BLK_TC_WRITE) ? TIMING_WRITE : TIMING_READ,
		.flags = (has(record, BLK_TC_FLUSH) ? REQUEST_PREFLUSH : 0) |
			 (has(record, BLK_TC_FUA) ? REQUEST_FUA : 0) |
			 (has(record, BLK_TC_SYNC) ? REQUEST_SYNC : 0) |
			 (has(record, BLK_TC_META) ? REQUEST_META : 0) |
			 (has(record, BLK_TC_AHEAD) ? REQUEST_READ_AHEAD : 0),
		.device = reader->device_name,
	};
	return 1;
}

static void blktrace_blame(struct event_reader *base, const char *cause)
{
	blame_at(container_of(base, struct blktrace_reader, base)->last, cause);
}

static void blktrace_close(struct event_reader *base)
{
	struct blktrace_reader *reader = container_of(base, struct blktrace_reader, base);

	heap_free(&reader->heads);
	heap_free(&reader->window);
	free(reader->slots);
	free(reader);
}

struct event_reader *blktrace_reader_open(struct input *const *inputs, unsigned int count,
					  struct trace_notes *notes)
{
	struct blktrace_reader *reader = must_alloc(1, sizeof(*reader));

	reader->base = (struct event_reader){ blktrace_next, blktrace_blame, blktrace_close };
	reader->notes = notes;
	reader->slots = must_alloc(count + SORT_WINDOW, sizeof(*reader->slots));
	notes->format = "blktrace";
	for (unsigned int i = 0; i < count; i++) {
		struct queued *head = &reader->slots[reader->slots_used++];

		head->input = inputs[i];
		if (read_head(reader, head)) {
			blktrace_close(&reader->base);
			return NULL;
		}
	}
	return &reader->base;
}
