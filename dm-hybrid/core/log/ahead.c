// SPDX-License-Identifier: GPL-2.0-only
#include "log.h"

/* Hits that come in order by chance are seldom this many. */
#define MIN_STREAK	4U
/* Headers lie between the chunks, and so may one that is not wanted. */
#define MAX_GAP		(2 * HYB_CHUNK_SECTORS)

static void empty(struct hyb_log *log, struct hyb_ahead_buffer *buffer)
{
	if (buffer->page_count)
		hyb_pages_give(&log->pages, buffer->pages, buffer->page_count);
	buffer->page_count = 0;
	buffer->end = buffer->start;
}

void hyb_ahead_exit(struct hyb_log *log)
{
	empty(log, &log->ahead.buffers[0]);
	empty(log, &log->ahead.buffers[1]);
}

static bool is_busy(const struct hyb_ahead_buffer *buffer)
{
	return buffer->loading || buffer->users;
}

void hyb_ahead_poll(struct hyb_log *log)
{
	struct hyb_ahead *ahead = &log->ahead;

	if ((!ahead->buffers[0].page_count && !ahead->buffers[1].page_count) ||
	    !hyb_await_time(log->base, ahead->used_ns + HYB_SETTLE_NS))
		return;
	if (is_busy(&ahead->buffers[0]) || is_busy(&ahead->buffers[1]))
		hyb_await_time(log->base, log->base->now_ns + HYB_SETTLE_NS);
	else
		hyb_ahead_exit(log);
}

static void loaded(struct hyb_io *io, int error)
{
	struct hyb_ahead_buffer *buffer = container_of(io, struct hyb_ahead_buffer, io);
	struct hyb_log *log = io->owner;

	buffer->loading = false;
	if (error) {
		buffer->end = buffer->start;
		log->ahead.bad_segment_end = hyb_segment_end(log, buffer->start);
	}
	if (error && !hyb_is_bad_sector(error))
		hyb_flash_error(log, HYB_OP_READ, error);
	hyb_wake_task(log->base, HYB_TASK_LOG);
}

static void load(struct hyb_log *log, struct hyb_ahead_buffer *buffer, u64 start, u32 most)
{
	u32 block = log->geometry.block_sectors;
	u64 end = min(hyb_segment_end(log, start), round_down(log->window.start, block));

	start = round_down(start, block);
	end = min(end, start + most);
	empty(log, buffer);
	if (end <= start || start < log->ring.tail ||
	    hyb_segment_end(log, start) == log->ahead.bad_segment_end ||
	    !hyb_pages_take(&log->pages, buffer->pages, hyb_pages_for(end - start), HYB_NEED_NONE))
		return;
	buffer->page_count = hyb_pages_for(end - start);
	buffer->start = start;
	buffer->end = end;
	buffer->loading = true;
	buffer->io = (struct hyb_io){
		.op = HYB_OP_READ,
		.sector = hyb_flash_sector(&log->geometry, start),
		.sectors = end - start,
		.background = true,
		.pages = buffer->pages,
	};
	hyb_submit_io(&log->flash, &buffer->io, log, loaded);
}

static bool holds(const struct hyb_ahead_buffer *buffer, u64 position)
{
	return position >= buffer->start && position < buffer->end;
}

/* Buffers overlap by a chunk, so that none is cut in two. None crosses a segment. */
static u64 start_after(const struct hyb_log *log, const struct hyb_ahead_buffer *buffer)
{
	return buffer->end == hyb_segment_start(log, buffer->end) ? buffer->end :
	       buffer->end - min_t(u64, buffer->end - buffer->start - 1, HYB_CHUNK_SECTORS);
}

void hyb_ahead_follow(struct hyb_log *log, const struct hyb_extent *extent)
{
	struct hyb_ahead *ahead = &log->ahead;
	struct hyb_ahead_buffer *now = hyb_ahead_find(ahead, extent), *other;
	u64 start = extent->position + extent->chunk_sectors;

	if (start == ahead->next)
		return;
	ahead->streak = extent->position - ahead->next <= MAX_GAP ? ahead->streak + 1 : 0;
	ahead->next = start;
	/* A deep queue keeps the flash busy by itself. */
	if (ahead->streak < MIN_STREAK || log->flash.foreground > 1 || hyb_flash_is_unwell(log))
		return;
	ahead->used_ns = log->base->now_ns;
	if (now)
		start = start_after(log, now);
	other = &ahead->buffers[now ? now == ahead->buffers : is_busy(ahead->buffers)];
	if (is_busy(other) || holds(other, start) || (!now && holds(&ahead->buffers[1], start)))
		return;
	/* A wrong guess holds up the next read, so it is only as long as the run so far. */
	load(log, other, start,
	     min(ahead->streak, HYB_AHEAD_SECTORS / HYB_CHUNK_SECTORS) * HYB_CHUNK_SECTORS);
}
