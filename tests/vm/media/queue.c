// SPDX-License-Identifier: GPL-2.0-only
/* A medium as a block device: its requests, its power and its plug. */
#include <linux/module.h>
#include "compat.h"
#include "medium.h"
#include "supply.h"

#define MAX_REQUEST_SECTORS	2048
#define MAX_REQUEST_SEGMENTS	256
#define MAX_WIPE_SECTORS	(1 << 21)
#define REFUSAL_NS		(100 * NSEC_PER_USEC)

/* One request, from its arrival to its completion. */
struct command {
	struct timing_request timing;
	struct hrtimer done;
	struct medium *medium;
	u64 writes_before;		/* what a flush covers */
	bool had_power;
};

DEFINE_SPINLOCK(media_lock);
LIST_HEAD(media);
u64 commands_until_cut;
u64 power_cuts;

void medium_cut_power(struct medium *medium)
{
	store_cut_power(&medium->store);
	medium->powered = false;
}

void media_cut_power(void)
{
	struct medium *medium;

	list_for_each_entry(medium, &media, link)
		medium_cut_power(medium);
	commands_until_cut = 0;
	power_cuts++;
}

static void count_towards_cut(void)
{
	if (commands_until_cut && !--commands_until_cut)
		media_cut_power();
}

void media_count_command(void)
{
	spin_lock_irq(&media_lock);
	count_towards_cut();
	spin_unlock_irq(&media_lock);
}
EXPORT_SYMBOL_GPL(media_count_command);

u64 media_power_cuts(void)
{
	u64 cuts;

	spin_lock_irq(&media_lock);
	cuts = power_cuts;
	spin_unlock_irq(&media_lock);
	return cuts;
}
EXPORT_SYMBOL_GPL(media_power_cuts);

static bool hits_bad_range(const struct bad_range *bad, struct request *rq)
{
	if (blk_rq_pos(rq) >= bad->end || blk_rq_pos(rq) + blk_rq_sectors(rq) <= bad->start)
		return false;
	if (req_op(rq) == REQ_OP_READ)
		return bad->reads;
	return bad->writes || (bad->zeroes && req_op(rq) == REQ_OP_WRITE_ZEROES);
}

/* Data moves at completion, as late as real hardware may move it. */
static blk_status_t carry_out(struct medium *medium, struct command *command, struct request *rq)
{
	bool changes = req_op(rq) != REQ_OP_READ && req_op(rq) != REQ_OP_FLUSH;

	if (!medium->powered) {
		if (changes && command->had_power && medium->lossy)
			store_write(&medium->store, rq, LAND_TORN);
		return BLK_STS_IOERR;
	}
	if (req_op(rq) == REQ_OP_FLUSH)
		store_flush(&medium->store, command->writes_before);
	else if (hits_bad_range(&medium->bad, rq))
		return BLK_STS_MEDIUM;
	else if (changes)
		store_write(&medium->store, rq, command->timing.fua ? LAND_DURABLE : LAND_CACHED);
	else
		store_read(&medium->store, rq);
	return BLK_STS_OK;
}

static enum hrtimer_restart end_command(struct hrtimer *timer)
{
	struct command *command = container_of(timer, struct command, done);
	struct request *rq = blk_mq_rq_from_pdu(command);
	blk_status_t status;

	spin_lock(&media_lock);
	status = carry_out(command->medium, command, rq);
	if (status) {
		command->medium->counters.failures++;
		rq->rq_flags |= RQF_QUIET;
	}
	spin_unlock(&media_lock);
	blk_mq_end_request(rq, status);
	return HRTIMER_NORESTART;
}

static void end_at(struct timing_device *device, struct timing_request *request, u64 done_ns)
{
	struct command *command = container_of(request, struct command, timing);

	hrtimer_start(&command->done, done_ns, HRTIMER_MODE_ABS);
}

static void await_next_event(struct medium *medium)
{
	u64 when_ns = timing_next_event(&medium->timing);

	if (when_ns != TIMING_NEVER)
		hrtimer_start(&medium->next_event, when_ns, HRTIMER_MODE_ABS);
}

static enum hrtimer_restart play_events(struct hrtimer *timer)
{
	struct medium *medium = container_of(timer, struct medium, next_event);

	spin_lock(&media_lock);
	timing_advance(&medium->timing, ktime_get_ns());
	await_next_event(medium);
	spin_unlock(&media_lock);
	return HRTIMER_NORESTART;
}

static enum timing_op count_request(struct medium_counters *counters, struct request *rq)
{
	switch (req_op(rq)) {
	case REQ_OP_READ:
		counters->read_sectors += blk_rq_sectors(rq);
		return TIMING_READ;
	case REQ_OP_FLUSH:
		counters->flushes++;
		return TIMING_FLUSH;
	case REQ_OP_DISCARD:
		counters->discarded_sectors += blk_rq_sectors(rq);
		return TIMING_DISCARD;
	case REQ_OP_WRITE_ZEROES:
		counters->zeroed_sectors += blk_rq_sectors(rq);
		return TIMING_DISCARD;
	default:
		counters->written_sectors += blk_rq_sectors(rq);
		counters->fua_writes += !!(rq->cmd_flags & REQ_FUA);
		return TIMING_WRITE;
	}
}

static blk_status_t queue_rq(struct blk_mq_hw_ctx *hctx, const struct blk_mq_queue_data *data)
{
	struct command *command = blk_mq_rq_to_pdu(data->rq);
	struct medium *medium = command->medium;
	struct request *rq = data->rq;
	unsigned long flags;

	blk_mq_start_request(rq);
	spin_lock_irqsave(&media_lock, flags);
	command->timing = (struct timing_request) {
		.op = count_request(&medium->counters, rq),
		.fua = rq->cmd_flags & REQ_FUA,
		.sector = req_op(rq) == REQ_OP_FLUSH ? 0 : blk_rq_pos(rq),
		.sectors = blk_rq_sectors(rq),
	};
	command->writes_before = medium->store.writes;
	command->had_power = medium->powered;
	if (medium->powered) {
		timing_submit(&medium->timing, &command->timing, ktime_get_ns());
		await_next_event(medium);
	} else {
		end_at(&medium->timing, &command->timing, ktime_get_ns() + REFUSAL_NS);
	}
	if (req_op(rq) != REQ_OP_READ)
		count_towards_cut();
	spin_unlock_irqrestore(&media_lock, flags);
	return BLK_STS_OK;
}

static int init_request(struct blk_mq_tag_set *tags, struct request *rq, unsigned int hctx,
			numa_node_t node)
{
	struct command *command = blk_mq_rq_to_pdu(rq);

	command->medium = container_of(tags, struct medium, tags);
	hrtimer_setup(&command->done, end_command, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	return 0;
}

static void exit_request(struct blk_mq_tag_set *tags, struct request *rq, unsigned int hctx)
{
	struct command *command = blk_mq_rq_to_pdu(rq);

	hrtimer_cancel(&command->done);
}

static const struct blk_mq_ops queue_ops = {
	.queue_rq = queue_rq,
	.init_request = init_request,
	.exit_request = exit_request,
};

static const struct block_device_operations disk_ops = { .owner = THIS_MODULE };

#ifdef HAVE_QUEUE_FEATURES
static struct gendisk *alloc_gendisk(struct medium *medium)
{
	const struct timing_model *model = &medium->model;
	struct queue_limits limits = {
		.logical_block_size = medium->block_bytes,
		.max_hw_sectors = MAX_REQUEST_SECTORS,
		.max_segments = MAX_REQUEST_SEGMENTS,
		.max_hw_discard_sectors = model->discard ? MAX_WIPE_SECTORS : 0,
		.max_write_zeroes_sectors = medium->write_zeroes ? MAX_WIPE_SECTORS : 0,
	};

	if (model->write_cache)
		limits.features |= BLK_FEAT_WRITE_CACHE;
	if (model->fua)
		limits.features |= BLK_FEAT_FUA;
	if (model->kind == TIMING_DISK)
		limits.features |= BLK_FEAT_ROTATIONAL;
	return blk_mq_alloc_disk(&medium->tags, &limits, medium);
}
#else
static struct gendisk *alloc_gendisk(struct medium *medium)
{
	struct gendisk *disk = blk_mq_alloc_disk(&medium->tags, medium);
	const struct timing_model *model = &medium->model;

	if (IS_ERR(disk))
		return disk;
	blk_queue_logical_block_size(disk->queue, medium->block_bytes);
	blk_queue_max_hw_sectors(disk->queue, MAX_REQUEST_SECTORS);
	blk_queue_max_segments(disk->queue, MAX_REQUEST_SEGMENTS);
	blk_queue_write_cache(disk->queue, model->write_cache, model->fua);
	if (model->discard) {
		disk->queue->limits.discard_granularity = medium->block_bytes;
		blk_queue_max_discard_sectors(disk->queue, MAX_WIPE_SECTORS);
	}
	if (medium->write_zeroes)
		blk_queue_max_write_zeroes_sectors(disk->queue, MAX_WIPE_SECTORS);
	if (model->kind != TIMING_DISK)
		blk_queue_flag_set(QUEUE_FLAG_NONROT, disk->queue);
	return disk;
}
#endif

/* Only while no request is in flight. */
static void restart(struct medium *medium, sector_t sectors)
{
	struct timing_counters counters;

	spin_lock_irq(&media_lock);
	counters = medium->timing.counters;
	medium->model.sectors = sectors;
	timing_init(&medium->timing, &medium->model, end_at, ktime_get_ns());
	medium->timing.counters = counters;
	medium->powered = true;
	spin_unlock_irq(&media_lock);
}

static void drain_and_restart(struct medium *medium, sector_t sectors)
{
	blk_mq_freeze_queue_nomemsave(medium->disk->queue);
	restart(medium, sectors);
	blk_mq_unfreeze_queue_nomemrestore(medium->disk->queue);
}

void medium_power_on(struct medium *medium)
{
	if (medium->disk && !medium->powered)
		drain_and_restart(medium, medium->model.sectors);
}

void medium_resize(struct medium *medium, sector_t sectors)
{
	drain_and_restart(medium, sectors);
	set_capacity_and_notify(medium->disk, sectors);
}

int medium_plug(struct medium *medium, const char *node)
{
	struct gendisk *disk = alloc_gendisk(medium);
	int err;

	if (IS_ERR(disk))
		return PTR_ERR(disk);
	restart(medium, medium->model.sectors);
	strscpy(disk->disk_name, node, DISK_NAME_LEN);
	disk->fops = &disk_ops;
	set_capacity(disk, medium->model.sectors);
	err = add_disk(disk);
	if (err)
		put_disk(disk);
	else
		medium->disk = disk;
	return err;
}

void medium_unplug(struct medium *medium)
{
	spin_lock_irq(&media_lock);
	medium_cut_power(medium);
	spin_unlock_irq(&media_lock);
	blk_mark_disk_dead(medium->disk);
	del_gendisk(medium->disk);
	put_disk(medium->disk);
	medium->disk = NULL;
}

int medium_start(struct medium *medium, u64 seed)
{
	int err;

	store_init(&medium->store, medium->lossy && medium->model.write_cache, seed);
	hrtimer_setup(&medium->next_event, play_events, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	medium->tags = (struct blk_mq_tag_set) {
		.ops = &queue_ops,
		.nr_hw_queues = 1,
		.queue_depth = medium->model.queue_depth,
		.numa_node = NUMA_NO_NODE,
		.cmd_size = sizeof(struct command),
		.flags = MEDIA_TAG_SET_FLAGS,
	};
	err = blk_mq_alloc_tag_set(&medium->tags);
	if (err)
		return err;
	spin_lock_irq(&media_lock);
	list_add_tail(&medium->link, &media);
	spin_unlock_irq(&media_lock);
	return 0;
}

void medium_stop(struct medium *medium)
{
	if (medium->disk)
		medium_unplug(medium);
	spin_lock_irq(&media_lock);
	list_del(&medium->link);
	spin_unlock_irq(&media_lock);
	hrtimer_cancel(&medium->next_event);
	blk_mq_free_tag_set(&medium->tags);
	store_free(&medium->store);
}
