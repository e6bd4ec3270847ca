// SPDX-License-Identifier: GPL-2.0-only
/* A trial's requests: draws them, and tells the model when each begins and ends. */
#include "trial.h"

#define HINTS (HYB_SYNC | HYB_META | HYB_READAHEAD | HYB_IDLE_PRIORITY)

struct tracked {
	struct request request;
	struct trial *trial;
	u32 id;			/* of a write, or when a flush began */
	u32 losses;		/* the model's, when it began */
	u32 floors[];		/* of a read */
};

void traffic_shuffle(struct trial *trial)
{
	u32 blocks = trial->model->span / trial->block_sectors;
	struct dice *dice = &trial->dice;
	struct mix *mix = &trial->mix;

	mix->weights[HYB_OP_READ] = any_size(dice, 64);
	mix->weights[HYB_OP_WRITE] = between(dice, 16, 64);
	mix->weights[HYB_OP_ZERO] = any_size(dice, 8) - 1;
	mix->weights[HYB_OP_DISCARD] = any_size(dice, 4) - 1;
	mix->weights[HYB_OP_FLUSH] = any_size(dice, 32) - 1;
	mix->depth = any_size(dice, 16);
	mix->max_blocks = min(blocks, 4 * any_size(dice, 512 / trial->block_sectors));
	mix->hot_blocks = one_in(dice, 3) ? any_size(dice, blocks) : blocks;
	mix->fua_odds = any_size(dice, 32);
	mix->stream_odds = any_size(dice, 32) - 1;
	mix->think_odds = any_size(dice, 64);
}

struct hyb_range traffic_range(struct trial *trial)
{
	u32 span = trial->model->span / trial->block_sectors, first, blocks;
	const struct mix *mix = &trial->mix;
	struct dice *dice = &trial->dice;

	if (one_in(dice, mix->stream_odds))
		first = trial->stream_block % span;
	else
		first = below(dice, one_in(dice, 8) ? span : mix->hot_blocks);
	blocks = any_size(dice, min(one_in(dice, 256) ? span : mix->max_blocks, span - first));
	trial->stream_block = first + blocks;
	return (struct hyb_range){
		trial->model->base + first * trial->block_sectors, blocks * trial->block_sectors
	};
}

/* Only a log that others have filled may leave them out of a flush, and it must say so. */
static bool owes_pins(struct host *host)
{
	return hyb_changes_are_durable(host->core) || !host_stats(host).crowded;
}

static void record_end(struct trial *trial, const struct tracked *tracked)
{
	const struct hyb_request *core = &tracked->request.core;
	struct model *model = trial->model;

	check(!core->error || trial->trouble, "%s %llu+%u failed with %d and no fault",
	      op_name(core->op), core->sector, core->sectors, core->error);
	trial->coverage->failed_requests += !!core->error;
	trial->coverage->failed_writes += core->error && core->op == HYB_OP_WRITE;
	if (core->op == HYB_OP_READ) {
		if (!core->error && tracked->losses == model->losses)
			model_check_read(model, core->sector, core->sectors, tracked->floors,
					 tracked->request.data);
	} else if (core->op == HYB_OP_FLUSH) {
		if (!core->error && owes_pins(&trial->host))
			model_end_flush(model, tracked->id);
		else if (!core->error)
			model_flush_data(model, tracked->id);
	} else {
		model_end_write(model, tracked->id, !core->error, core->flags & HYB_FUA);
	}
}

static void request_ended(struct request *request)
{
	struct tracked *tracked = container_of(request, struct tracked, request);

	if (request->done)
		record_end(tracked->trial, tracked);
	free(request->data);
	free(tracked);
}

/* Just after the first copy from them, when a second look would see something else. */
static void change_pages(struct request *request)
{
	const struct tracked *tracked = container_of(request, struct tracked, request);

	stamp(request->data, request->core.sector, request->core.sectors, tracked->id | ID_CHANGED);
}

void traffic_submit(struct trial *trial, enum hyb_op op, unsigned int flags, u64 sector,
		    u32 sectors)
{
	struct tracked *tracked = must_have(malloc(sizeof(*tracked) + sectors * sizeof(u32)));
	struct request *request = &tracked->request;
	struct model *model = trial->model;

	*tracked = (struct tracked){
		.request.core = { .op = op, .flags = flags, .sector = sector, .sectors = sectors },
		.request.end = request_ended,
		.trial = trial,
		.losses = model->losses,
	};
	if (op == HYB_OP_READ || op == HYB_OP_WRITE)
		request->data = must_have(malloc(sectors * SECTOR));
	if (op == HYB_OP_READ) {
		memset(request->data, 0xee, sectors * SECTOR);
		model_begin_read(model, sector, sectors, tracked->floors);
	} else if (op == HYB_OP_FLUSH) {
		tracked->id = model_begin_flush(model);
	} else {
		tracked->id = model_begin_write(model, op, sector, sectors);
	}
	if (op == HYB_OP_WRITE)
		stamp(request->data, sector, sectors, tracked->id);
	if (op == HYB_OP_WRITE && one_in(&trial->dice, trial->change_odds))
		request->copied = change_pages;
	trace("%12llu id %u", trial->host.now_ns, tracked->id);
	host_submit(&trial->host, request);
	trial->coverage->requests++;
}

static enum hyb_op draw_op(struct trial *trial)
{
	const u32 *weights = trial->mix.weights;
	u32 total = 0, lot, op;

	for (op = 0; op <= HYB_OP_FLUSH; op++)
		total += weights[op];
	lot = below(&trial->dice, total);
	for (op = 0; lot >= weights[op]; op++)
		lot -= weights[op];
	return op;
}

static void note_coverage(struct trial *trial)
{
	const struct hyb_settings *settings = &trial->host.config.settings;
	struct coverage *coverage = trial->coverage;

	coverage->states |= BIT(hyb_state(trial->host.core));
	coverage->routings |= BIT(settings->routing);
	coverage->writebacks |= BIT(settings->writeback);
	coverage->placements |= BIT(settings->placement);
}

void traffic_step(struct trial *trial)
{
	enum hyb_op op = trial->host.may_write ? draw_op(trial) : HYB_OP_READ;
	struct hyb_range range = op == HYB_OP_FLUSH ? (struct hyb_range){} : traffic_range(trial);
	struct dice *dice = &trial->dice;
	unsigned int flags = one_in(dice, 4) ? roll(dice) & HINTS : 0;
	struct host *host = &trial->host;

	if ((op == HYB_OP_WRITE || op == HYB_OP_ZERO) && one_in(dice, trial->mix.fua_odds))
		flags |= HYB_FUA;
	if (trial->meanwhile)
		trial->meanwhile(trial);
	while (host->request_count >= trial->mix.depth)
		host_step(host);
	traffic_submit(trial, op, flags, range.sector, range.sectors);
	if (one_in(dice, trial->mix.think_odds))
		host_run(host, any_size(dice, 30000) * NSEC_PER_USEC);
	note_coverage(trial);
}

void traffic_wait(struct trial *trial)
{
	while (trial->host.request_count)
		host_step(&trial->host);
}
