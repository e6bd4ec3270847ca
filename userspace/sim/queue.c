// SPDX-License-Identifier: GPL-2.0-only
#include "lib/memory.h"
#include "queue.h"

/* How long a flush waits for more writes to share it: FLUSH_PENDING_TIMEOUT in blk-flush.c. */
#define FLUSH_DELAY_NS (5ULL * NSEC_PER_SEC)

/* What the device is given: a part of one request, and whole requests merged behind it. */
struct queue_command {
	struct timing_request request;
	struct sim_event done;
	struct queue *queue;
	struct block_io *first;
	struct list_head rest;
	struct list_head link;
};

static bool needs_flush_after(const struct queue *queue, const struct block_io *io)
{
	const struct timing_model *model = &queue->device->model->timing;

	return io->op == TIMING_WRITE && io->flags & REQUEST_FUA && model->write_cache &&
	       !model->fua;
}

static void await_flush(struct queue *queue, struct block_io *io)
{
	if (list_empty(&queue->want_flush))
		queue->want_flush_since_ns = queue->loop->now_ns;
	list_add_tail(&io->link, &queue->want_flush);
}

static void end_unsupported(struct sim_event *event)
{
	struct block_io *io = container_of(event, struct block_io, event);

	io->end(io);
}

void queue_add(struct queue *queue, struct block_io *io)
{
	const struct timing_model *model = &queue->device->model->timing;

	assert(io->sector + io->sectors <= model->sectors);
	if ((io->op == TIMING_FLUSH && !model->write_cache) ||
	    (io->op == TIMING_DISCARD && !model->discard)) {
		io->event.fire = end_unsupported;
		loop_at(queue->loop, &io->event, queue->loop->now_ns);
	} else if (io->op == TIMING_FLUSH) {
		await_flush(queue, io);
	} else {
		io->started_sectors = 0;
		io->commands = 0;
		queue->writes_before_flush += needs_flush_after(queue, io);
		list_add_tail(&io->link, &queue->waiting);
	}
}

static bool flush_is_due(const struct queue *queue)
{
	return !queue->flushing && !list_empty(&queue->want_flush) &&
	       (!queue->writes_before_flush ||
		queue->loop->now_ns - queue->want_flush_since_ns >= FLUSH_DELAY_NS);
}

static void take_flush(struct queue *queue, struct queue_command *command)
{
	command->request = (struct timing_request){ .op = TIMING_FLUSH };
	command->first = NULL;
	list_splice_tail_init(&queue->want_flush, &command->rest);
	queue->flushing = true;
	queue->counters.flushes++;
}

static bool can_merge(const struct block_io *io)
{
	return !io->unmerged && !(io->flags & REQUEST_FUA) && io->op != TIMING_DISCARD;
}

static void merge_followers(struct queue *queue, struct queue_command *command)
{
	struct timing_request *request = &command->request;
	struct block_io *io, *next;

	list_for_each_entry_safe(io, next, &queue->waiting, link) {
		if (!can_merge(io) || io->op != request->op ||
		    io->sector != request->sector + request->sectors ||
		    request->sectors + io->sectors > queue->device->model->max_transfer_sectors)
			break;
		request->sectors += io->sectors;
		list_move_tail(&io->link, &command->rest);
	}
}

static void count_transfer(struct queue *queue, const struct timing_request *request)
{
	struct queue_counters *counters = &queue->counters;

	if (request->op == TIMING_READ) {
		counters->reads++;
		counters->read_sectors += request->sectors;
	} else {
		counters->writes++;
		counters->written_sectors += request->sectors;
	}
	counters->sequential += request->sector == queue->head_sector;
	queue->head_sector = request->sector + request->sectors;
}

static void take_waiting(struct queue *queue, struct queue_command *command)
{
	struct block_io *io = list_first_entry(&queue->waiting, struct block_io, link);
	const struct device_model *model = queue->device->model;
	u32 sectors = io->sectors - io->started_sectors;

	if (io->op != TIMING_DISCARD)
		sectors = min(sectors, model->max_transfer_sectors);
	command->first = io;
	command->request = (struct timing_request){
		.op = io->op,
		.fua = io->flags & REQUEST_FUA && model->timing.write_cache && model->timing.fua,
		.sector = io->sector + io->started_sectors,
		.sectors = sectors,
	};
	io->commands++;
	io->started_sectors += sectors;
	if (io->started_sectors == io->sectors) {
		list_del(&io->link);
		if (can_merge(io))
			merge_followers(queue, command);
	}
	if (io->op != TIMING_DISCARD)
		count_transfer(queue, &command->request);
}

void queue_kick(struct queue *queue)
{
	while (!list_empty(&queue->free_commands)) {
		struct queue_command *command =
			list_first_entry(&queue->free_commands, struct queue_command, link);

		if (flush_is_due(queue))
			take_flush(queue, command);
		else if (!list_empty(&queue->waiting))
			take_waiting(queue, command);
		else
			break;
		list_del(&command->link);
		queue->device->model->kind->submit(queue->device, &command->request,
						   queue->loop->now_ns);
	}
}

static void end_part(struct queue *queue, struct block_io *io)
{
	if (--io->commands || io->started_sectors < io->sectors)
		return;
	if (needs_flush_after(queue, io)) {
		queue->writes_before_flush--;
		await_flush(queue, io);
	} else {
		io->end(io);
	}
}

static void end_command(struct sim_event *event)
{
	struct queue_command *command = container_of(event, struct queue_command, done);
	struct queue *queue = command->queue;
	struct block_io *io, *next;

	if (command->first)
		end_part(queue, command->first);
	list_for_each_entry_safe(io, next, &command->rest, link) {
		list_del(&io->link);
		io->end(io);
	}
	if (!command->first)
		queue->flushing = false;
	list_add(&command->link, &queue->free_commands);
	queue_kick(queue);
}

static void finish(struct sim_device *device, struct timing_request *request, u64 done_ns)
{
	struct queue_command *command = container_of(request, struct queue_command, request);

	loop_at(command->queue->loop, &command->done, done_ns);
}

static void advance(struct sim_event *event)
{
	struct queue *queue = container_of(event, struct queue, advance);

	queue->device->model->kind->advance(queue->device, queue->loop->now_ns);
}

static void submit(struct block_target *target, struct block_io *io)
{
	struct queue *queue = container_of(target, struct queue, target);

	queue_add(queue, io);
	queue_kick(queue);
}

struct queue *queue_create(struct sim_loop *loop, const struct device_model *model)
{
	struct sim_device *device = model->kind->create(model);
	struct queue *queue;

	if (!device)
		return NULL;
	queue = must_alloc(1, sizeof(*queue));
	device->model = model;
	device->finish = finish;
	device->owner = queue;
	queue->target = (struct block_target){ submit, model->block_sectors };
	queue->loop = loop;
	queue->device = device;
	queue->advance.fire = advance;
	queue->head_sector = U64_MAX;
	INIT_LIST_HEAD(&queue->waiting);
	INIT_LIST_HEAD(&queue->want_flush);
	INIT_LIST_HEAD(&queue->free_commands);
	queue->commands = must_alloc(model->timing.queue_depth, sizeof(*queue->commands));
	for (u64 i = 0; i < model->timing.queue_depth; i++) {
		struct queue_command *command = &queue->commands[i];

		command->queue = queue;
		command->done.fire = end_command;
		INIT_LIST_HEAD(&command->rest);
		list_add_tail(&command->link, &queue->free_commands);
	}
	loop_watch(loop, &queue->advance, &device->next_event_ns);
	return queue;
}

void queue_destroy(struct queue *queue)
{
	if (!queue)
		return;
	queue->device->model->kind->destroy(queue->device);
	free(queue->commands);
	free(queue);
}
