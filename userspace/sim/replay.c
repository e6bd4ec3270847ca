// SPDX-License-Identifier: GPL-2.0-only
#include "lib/memory.h"
#include "replay.h"
#include "report/progress.h"

/* A target that ends no request in this long is stuck, however its timers tick. */
#define STUCK_NS (7 * 86400ULL * NSEC_PER_SEC)

enum step { STEP_FLUSH_BEFORE, STEP_REQUEST, STEP_FLUSH_AFTER, STEP_DONE };

struct slot {
	struct block_io io;
	struct replayer *replayer;
	struct sim_request request;
	enum step step;
	u64 issued_ns;
	struct slot *next_free;
};

struct replayer {
	struct sim_loop *loop;
	struct block_target *target;
	struct request_source *source;
	const struct replay_config *config;
	struct replay_result *result;

	struct sim_event issue;
	u64 issue_ns;		/* of the next request, or U64_MAX while it must wait */
	u64 ready_ns;		/* the same, if a slot were free */
	u64 active_ns;		/* when a request last began or ended */
	struct sim_request next;
	int status;		/* of reading that */
	struct slot *free_slots;
	u32 out;
};

static void schedule_issue(struct replayer *replayer)
{
	replayer->active_ns = replayer->loop->now_ns;
	replayer->issue_ns = replayer->status > 0 && replayer->free_slots ? replayer->ready_ns :
									    U64_MAX;
}

static void read_next(struct replayer *replayer)
{
	struct replay_result *result = replayer->result;

	replayer->status = replayer->source->next(replayer->source, &replayer->next);
	if (replayer->status > 0) {
		replayer->ready_ns = replayer->loop->now_ns +
				     min(replayer->next.time_ns - result->span_ns,
					 replayer->config->max_pause_ns);
		result->span_ns = replayer->next.time_ns;
	}
	schedule_issue(replayer);
}

static void end_request(struct replayer *replayer, struct slot *slot)
{
	struct replay_result *result = replayer->result;
	u64 ns = replayer->loop->now_ns - slot->issued_ns;

	histogram_add(&result->all, ns);
	if (slot->request.op == TIMING_READ)
		histogram_add(&result->reads, ns);
	else if (slot->request.op == TIMING_WRITE)
		histogram_add(&result->writes, ns);
	else if (slot->request.op == TIMING_FLUSH)
		histogram_add(&result->flushes, ns);
	if (result->all.count % PROGRESS_STRIDE == 0 && replayer->config->label)
		report_progress(replayer->config->label, result->all.count,
				replayer->source->count);
	slot->next_free = replayer->free_slots;
	replayer->free_slots = slot;
	replayer->out--;
	schedule_issue(replayer);
}

static void take_step(struct block_io *io)
{
	struct slot *slot = container_of(io, struct slot, io);
	const struct sim_request *request = &slot->request;
	struct replayer *replayer = slot->replayer;
	struct block_target *target = replayer->target;
	bool durable = replayer->config->durable && request->op == TIMING_WRITE;

	if (slot->step == STEP_DONE || (slot->step == STEP_FLUSH_AFTER && !durable)) {
		end_request(replayer, slot);
		return;
	}
	if (slot->step++ == STEP_REQUEST && request->op != TIMING_FLUSH) {
		io->op = request->op;
		io->flags = (request->flags & ~REQUEST_PREFLUSH) |
			    (durable ? REQUEST_FUA | REQUEST_SYNC : 0);
		io->sector = round_down(request->sector, target->block_sectors);
		io->sectors = round_up(request->sector + request->sectors, target->block_sectors) -
			      io->sector;
	} else {
		io->op = TIMING_FLUSH;
		io->flags = 0;
		io->flushed_device = request->device;
		io->sector = 0;
		io->sectors = 0;
	}
	target->submit(target, io);
}

static void issue(struct sim_event *event)
{
	struct replayer *replayer = container_of(event, struct replayer, issue);
	struct slot *slot = replayer->free_slots;

	replayer->free_slots = slot->next_free;
	replayer->out++;
	slot->request = replayer->next;
	slot->issued_ns = replayer->loop->now_ns;
	slot->step = slot->request.flags & REQUEST_PREFLUSH ? STEP_FLUSH_BEFORE : STEP_REQUEST;
	read_next(replayer);
	take_step(&slot->io);
}

static int play(struct replayer *replayer)
{
	struct sim_loop *loop = replayer->loop;

	replayer->source->rewind(replayer->source);
	read_next(replayer);
	while (replayer->status > 0 || replayer->out) {
		if (!loop_step(loop) ||
		    (replayer->out && loop->now_ns - replayer->active_ns > STUCK_NS)) {
			warnx("the simulation is stuck after %llu requests; please report this",
			      replayer->result->all.count);
			return -1;
		}
	}
	return replayer->status;
}

int replay(struct sim_loop *loop, struct block_target *target, struct request_source *source,
	   const struct replay_config *config, struct replay_result *result)
{
	struct replayer replayer = { loop, target, source, config, result, { issue } };
	struct slot *slots = must_alloc(config->depth, sizeof(*slots));
	u64 start_ns = loop->now_ns;
	int status;

	for (u32 i = 0; i < config->depth; i++) {
		slots[i].io.end = take_step;
		slots[i].replayer = &replayer;
		slots[i].next_free = replayer.free_slots;
		replayer.free_slots = &slots[i];
	}
	loop_watch(loop, &replayer.issue, &replayer.issue_ns);
	status = play(&replayer);
	loop_unwatch_last(loop);
	end_progress();
	result->elapsed_ns = loop->now_ns - start_ns;
	free(slots);
	return status;
}
