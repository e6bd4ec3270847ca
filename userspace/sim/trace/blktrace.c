// SPDX-License-Identifier: GPL-2.0-only
/* Binary blktrace: records of either version and either byte order, from a file for each CPU. */
#include <err.h>
#include <linux/blktrace_api.h>
#include "lib/memory.h"
#include "reader.h"
#include "sim/heap.h"

/* The kernel's own dev_t. */
#define MINOR_BITS	20
/* The bit above these only says that a cgroup id follows the record. */
#define ACTION_MASK	0xff
/* BLK_TC_ZONE_RESET to BLK_TC_ZONE_CLOSE, which move no data. */
#define ZONE_COMMANDS	(0x1fULL << 17)

/* Where the fields lie that differ between the versions. */
struct record_shape {
	u8 version, bytes, action_at, action_bytes, device_at, payload_length_at;
};

/* struct blk_io_trace, and struct blk_io_trace2, which the headers of most systems still lack. */
static const struct record_shape shapes[] = {
	{ 7, 48, .action_at = 28, .action_bytes = 4, .device_at = 36, .payload_length_at = 46 },
	{ 8, 64, .action_at = 32, .action_bytes = 8, .device_at = 40, .payload_length_at = 50 },
};

struct record {
	u64 time_ns, sector, categories;
	u32 bytes, device;
	enum request_stage stage;
	size_t length;		/* in the file, with its payload */
};

/* An input, and its next request. */
struct head {
	struct input *input;
	u64 offset;
	struct record record;
};

struct blktrace_reader {
	struct event_reader base;
	struct trace_notes *notes;
	enum request_stage stage;
	struct heap by_time;
	struct head last;	/* as it was when it was given out */
	u32 named_device;
	char device_name[24];
	struct head heads[];
};

static inline u64 load(const u8 *data, unsigned int bytes, bool big_endian)
{
	u64 value = 0;

	for (unsigned int i = 0; i < bytes; i++)
		value = value << 8 | data[big_endian ? i : bytes - 1 - i];
	return value;
}

/* The version, or 0 if there is no magic. */
static u8 version_at(const u8 *data, bool big_endian)
{
	u32 word = load(data, 4, big_endian);

	return (word & 0xffffff00) == BLK_IO_TRACE_MAGIC ? word & 0xff : 0;
}

bool blktrace_magic_at(const u8 *data, size_t bytes)
{
	u8 version = bytes < 4 ? 0 : version_at(data, false) ?: version_at(data, true);

	/* The magic spells "tae", so the version must be one that no text has. */
	return version && version < '\t';
}

static enum request_stage stage_of(u64 action)
{
	if (action >> BLK_TC_SHIFT & (BLK_TC_NOTIFY | BLK_TC_PC | ZONE_COMMANDS))
		return STAGE_NONE;
	switch (action & ACTION_MASK) {
	case __BLK_TA_QUEUE:
		return STAGE_QUEUED;
	case __BLK_TA_ISSUE:
		return STAGE_DISPATCHED;
	case __BLK_TA_COMPLETE:
		return STAGE_COMPLETED;
	default:
		return STAGE_NONE;
	}
}

/* Returns a fault or NULL. If the record's length is over @bytes, no more of it is valid. */
static const char *decode(const u8 *data, size_t bytes, struct record *record)
{
	const struct record_shape *shape = shapes;
	bool big_endian;
	u64 action;

	record->length = shapes[0].bytes;
	if (bytes < record->length)
		return NULL;
	big_endian = !version_at(data, false);
	if (!version_at(data, big_endian))
		return "no blktrace magic; the file is damaged, or not a blktrace";
	while (shape->version != version_at(data, big_endian))
		if (++shape == shapes + ARRAY_SIZE(shapes))
			return "not of version 7 or 8; convert the trace to text with blkparse";
	record->length = shape->bytes;
	if (bytes < record->length)
		return NULL;
	action = load(data + shape->action_at, shape->action_bytes, big_endian);
	record->time_ns = load(data + offsetof(struct blk_io_trace, time), 8, big_endian);
	record->sector = load(data + offsetof(struct blk_io_trace, sector), 8, big_endian);
	record->bytes = load(data + offsetof(struct blk_io_trace, bytes), 4, big_endian);
	record->device = load(data + shape->device_at, 4, big_endian);
	record->categories = action >> BLK_TC_SHIFT;
	record->stage = stage_of(action);
	record->length += load(data + shape->payload_length_at, 2, big_endian);
	return NULL;
}

static int blame_at(const struct head *at, const char *cause)
{
	warnx("%s: record at byte %llu: %s", input_name(at->input), at->offset, cause);
	return -1;
}

/* Returns 1, 0 at the end, or -1. */
static int read_record(struct head *head)
{
	size_t wanted = 1;

	head->offset = input_offset(head->input);
	for (;;) {
		const char *fault;
		const u8 *data;
		ssize_t bytes = input_peek(head->input, wanted, &data);

		if (bytes <= 0)
			return (int)bytes;
		if (bytes < wanted)
			return blame_at(head, "the file ends inside it; cut the file at that byte to read the rest");
		fault = decode(data, bytes, &head->record);
		if (fault)
			return blame_at(head, fault);
		wanted = head->record.length;
		if (wanted <= bytes)
			break;
	}
	input_consume(head->input, wanted);
	return 1;
}

/* Looks at the first records, and consumes none. Returns 0 or -1. */
static int learn_stage(struct blktrace_reader *reader, struct input *input)
{
	struct record record;
	const u8 *data;
	ssize_t bytes = input_peek(input, INPUT_MAX_PEEK, &data);

	for (ssize_t left = bytes; left > 0; left -= (ssize_t)record.length) {
		if (decode(data + bytes - left, left, &record) || record.length > left)
			break;
		stage_counts(&reader->stage, record.stage);
	}
	return bytes < 0 ? -1 : 0;
}

/* Puts the head among those to merge, if its input has another request. Returns 0 or -1. */
static int advance(struct blktrace_reader *reader, struct head *head)
{
	int status;

	while ((status = read_record(head)) > 0) {
		if (stage_counts(&reader->stage, head->record.stage)) {
			heap_push(&reader->by_time, head->record.time_ns, head);
			return 0;
		}
		reader->notes->other_events++;
	}
	reader->notes->event = stage_letter(reader->stage);
	return status;
}

static int blktrace_next(struct event_reader *base, struct trace_event *event)
{
	struct blktrace_reader *reader = container_of(base, struct blktrace_reader, base);
	const struct record *record = &reader->last.record;
	struct head *head;

	if (!reader->by_time.count)
		return 0;
	head = heap_pop(&reader->by_time);
	reader->last = *head;
	if (advance(reader, head))
		return -1;
	if (record->device != reader->named_device || !*reader->device_name)
		snprintf(reader->device_name, sizeof(reader->device_name), "%u,%u",
			 record->device >> MINOR_BITS, record->device & ((1U << MINOR_BITS) - 1));
	reader->named_device = record->device;
	*event = (struct trace_event){
		.time_ns = record->time_ns,
		.offset_bytes = units_to_bytes(record->sector, SECTOR_BYTES),
		.bytes = record->bytes,
		.op = record->categories & BLK_TC_DISCARD ? TIMING_DISCARD :
		      record->categories & BLK_TC_WRITE ? TIMING_WRITE : TIMING_READ,
		.flags = (record->categories & BLK_TC_FLUSH ? REQUEST_PREFLUSH : 0) |
			 (record->categories & BLK_TC_FUA ? REQUEST_FUA : 0) |
			 (record->categories & BLK_TC_SYNC ? REQUEST_SYNC : 0) |
			 (record->categories & BLK_TC_META ? REQUEST_META : 0) |
			 (record->categories & BLK_TC_AHEAD ? REQUEST_READ_AHEAD : 0),
		.device = reader->device_name,
	};
	return 1;
}

static void blktrace_blame(struct event_reader *base, const char *cause)
{
	blame_at(&container_of(base, struct blktrace_reader, base)->last, cause);
}

static void blktrace_close(struct event_reader *base)
{
	struct blktrace_reader *reader = container_of(base, struct blktrace_reader, base);

	heap_free(&reader->by_time);
	free(reader);
}

struct event_reader *blktrace_reader_open(struct input *const *inputs, unsigned int count,
					  struct trace_notes *notes)
{
	struct blktrace_reader *reader =
		must_alloc(1, sizeof(*reader) + count * sizeof(struct head));
	int status = 0;

	/* "blktrace -o -" writes each CPU's buffer in turn, so one stream needs sorting too. */
	reader->base = (struct event_reader){
		blktrace_next, blktrace_blame, blktrace_close, USUAL_SORT_WINDOW
	};
	reader->notes = notes;
	notes->format = "blktrace";
	for (unsigned int i = 0; i < count && !status; i++)
		status = learn_stage(reader, inputs[i]);
	for (unsigned int i = 0; i < count && !status; i++) {
		reader->heads[i].input = inputs[i];
		status = advance(reader, &reader->heads[i]);
	}
	if (!status)
		return &reader->base;
	blktrace_close(&reader->base);
	return NULL;
}
