// SPDX-License-Identifier: GPL-2.0-only
/* The block device: serves requests in order, and does background work between them. */
#define pr_fmt(format) KBUILD_MODNAME ": " format

#include <linux/highmem.h>
#include <linux/module.h>

#include "compat.h"
#include "ftl-emu.h"

/* Only one request is served at a time. The rest wait where they can still merge. */
#define QUEUE_DEPTH		4
#define MAX_REQUEST_SECTORS	1024
#define PAUSE			msecs_to_jiffies(FTL_PAUSE_MS)
#define LONG_PAUSE		msecs_to_jiffies(FTL_LONG_PAUSE_MS)
/* A busy device scrubs one block in this time. */
#define SCRUB_INTERVAL		HZ
/* However large the chip, the patrol reads at most one block in this time. */
#define MIN_PATROL_INTERVAL	HZ

/* A place in a chain of bios. The core mostly moves forward through it. */
struct bio_cursor {
	struct bio *first, *bio;
	struct bvec_iter iter;
	size_t offset;
};

static void rewind_cursor(struct bio_cursor *cursor)
{
	cursor->bio = cursor->first;
	cursor->iter = cursor->first->bi_iter;
	cursor->offset = 0;
}

/* Steps over the next bytes that lie in one page, at most @limit, and returns them. */
static struct bio_vec next_piece(struct bio_cursor *cursor, size_t limit)
{
	struct bio_vec piece;

	while (!cursor->iter.bi_size) {
		cursor->bio = cursor->bio->bi_next;
		cursor->iter = cursor->bio->bi_iter;
	}
	piece = bio_iter_iovec(cursor->bio, cursor->iter);
	piece.bv_len = min_t(size_t, piece.bv_len, limit);
	bio_advance_iter_single(cursor->bio, &cursor->iter, piece.bv_len);
	cursor->offset += piece.bv_len;
	return piece;
}

static void transfer(const struct ftl_io *io, size_t offset, void *data, u32 bytes)
{
	struct bio_cursor *cursor = io->context;

	if (offset < cursor->offset)
		rewind_cursor(cursor);
	while (cursor->offset < offset)
		next_piece(cursor, offset - cursor->offset);
	while (bytes) {
		struct bio_vec piece = next_piece(cursor, bytes);

		if (bio_op(cursor->first) == REQ_OP_READ)
			memcpy_to_bvec(&piece, data);
		else
			memcpy_from_bvec(data, &piece);
		data += piece.bv_len;
		bytes -= piece.bv_len;
	}
}

/* Reads or writes the first @sectors of what is left of the request. */
static int move_data(struct ftl *ftl, struct request *request, u32 sectors)
{
	struct bio_cursor cursor = { .first = request->bio };
	struct ftl_io io = { blk_rq_pos(request), sectors, transfer, &cursor };

	rewind_cursor(&cursor);
	return req_op(request) == REQ_OP_READ ? ftl_read(ftl, &io) : ftl_write(ftl, &io);
}

static int execute(struct ftl *ftl, struct request *request, u32 sectors)
{
	switch (req_op(request)) {
	case REQ_OP_READ:
		return move_data(ftl, request, sectors);
	case REQ_OP_WRITE:
		return move_data(ftl, request, sectors) ?:
		       request->cmd_flags & REQ_FUA ? ftl_flush(ftl) : 0;
	case REQ_OP_DISCARD:
		return ftl_discard(ftl, blk_rq_pos(request), sectors);
	case REQ_OP_FLUSH:
		return ftl_flush(ftl);
	default:
		return -EOPNOTSUPP;
	}
}

/* MTD drivers may allocate, and reclaim must not wait for this device meanwhile. */
static unsigned int lock_volume(struct ftl_device *device)
{
	mutex_lock(&device->lock);
	return memalloc_noio_save();
}

static void unlock_volume(struct ftl_device *device, unsigned int noio)
{
	enum ftl_state state = ftl_get_state(device->ftl);

	if (state != device->reported_state) {
		device->reported_state = state;
		set_disk_ro(device->disk, true);
		pr_err("%s: %s, and is now read-only; copy its data elsewhere\n", device->name,
		       state == FTL_WORN_OUT ? "has too few good blocks" : "its chip failed");
	}
	memalloc_noio_restore(noio);
	mutex_unlock(&device->lock);
}

/* Background work freezes with the tasks, so that it leaves a suspended chip alone. */
static void queue_background(struct ftl_device *device, unsigned long delay)
{
	mod_delayed_work(system_freezable_wq, &device->background, delay);
}

static blk_status_t serve_part(struct ftl_device *device, struct request *request, u32 sectors)
{
	unsigned int noio = lock_volume(device);
	int err = execute(device->ftl, request, sectors);

	if (ftl_wants_scrub(device->ftl) && jiffies - device->last_scrub > SCRUB_INTERVAL) {
		ftl_background(device->ftl);
		device->last_scrub = jiffies;
	}
	device->last_request = jiffies;
	unlock_volume(device, noio);
	return errno_to_blk_status(err);
}

static void serve(struct work_struct *work)
{
	struct request *request = blk_mq_rq_from_pdu(work);
	struct ftl_device *device = request->q->queuedata;

	/* A lost page must not fail the reads that were merged with its own. */
	while (req_op(request) == REQ_OP_READ && request->bio->bi_next) {
		u32 sectors = bio_sectors(request->bio);

		blk_update_request(request, serve_part(device, request, sectors),
				   sectors << SECTOR_SHIFT);
	}
	blk_mq_end_request(request, serve_part(device, request, blk_rq_sectors(request)));
	queue_background(device, PAUSE);
}

static void do_background(struct work_struct *work)
{
	struct ftl_device *device = container_of(work, struct ftl_device, background.work);
	unsigned int noio = lock_volume(device);
	unsigned long idle = jiffies - device->last_request;

	if (idle < PAUSE)
		queue_background(device, PAUSE - idle);
	else if (ftl_background(device->ftl) > 0)
		queue_background(device, 0);
	else if (idle < LONG_PAUSE)
		queue_background(device, LONG_PAUSE - idle);
	else
		ftl_rest(device->ftl);
	unlock_volume(device, noio);
}

static void queue_patrol(struct ftl_device *device)
{
	if (device->scrub_hours)
		queue_delayed_work(system_freezable_wq, &device->patrol, device->patrol_interval);
}

/* It does not wait for a pause, as a busy device has unread data too. */
static void do_patrol(struct work_struct *work)
{
	struct ftl_device *device = container_of(work, struct ftl_device, patrol.work);
	unsigned int noio = lock_volume(device);

	ftl_patrol(device->ftl);
	if (ftl_wants_scrub(device->ftl))
		queue_background(device, 0);
	unlock_volume(device, noio);
	queue_patrol(device);
}

static unsigned long patrol_interval(u32 hours, u32 blocks)
{
	return clamp_t(u64, div_u64((u64)hours * 3600 * HZ, blocks), MIN_PATROL_INTERVAL,
		       MAX_JIFFY_OFFSET);
}

static blk_status_t queue_request(struct blk_mq_hw_ctx *hctx, const struct blk_mq_queue_data *data)
{
	struct ftl_device *device = hctx->queue->queuedata;
	struct work_struct *work = blk_mq_rq_to_pdu(data->rq);

	blk_mq_start_request(data->rq);
	INIT_WORK(work, serve);
	queue_work(device->requests, work);
	return BLK_STS_OK;
}

static const struct blk_mq_ops queue_ops = {
	.queue_rq = queue_request,
};

static const struct block_device_operations disk_ops = {
	.owner = THIS_MODULE,
};

static struct gendisk *make_disk(struct ftl_device *device, const struct ftl_info *info)
{
	struct queue_limits limits = {
		.physical_block_size = min_t(u32, info->page_bytes, PAGE_SIZE),
		.max_hw_sectors = MAX_REQUEST_SECTORS,
		.max_segments = MAX_REQUEST_SECTORS,
		.max_hw_discard_sectors = UINT_MAX >> SECTOR_SHIFT,
		.discard_granularity = info->page_bytes,
	};
	struct gendisk *disk = ftl_alloc_disk(&device->tags, &limits, device);

	if (IS_ERR(disk))
		return disk;
	strscpy(disk->disk_name, device->name, sizeof(disk->disk_name));
	disk->fops = &disk_ops;
	disk->private_data = device;
	set_capacity(disk, info->sectors);
	set_disk_ro(disk, info->state != FTL_WRITABLE);
	return disk;
}

void ftl_disk_stop_background(struct ftl_device *device)
{
	cancel_delayed_work_sync(&device->patrol);
	cancel_delayed_work_sync(&device->background);
}

/* Requests may still be ending, and they queue background work. */
static void stop_work(struct ftl_device *device)
{
	flush_workqueue(device->requests);
	ftl_disk_stop_background(device);
}

int ftl_disk_add(struct ftl_device *device)
{
	struct ftl_info info;
	int err;

	ftl_get_info(device->ftl, &info);
	device->reported_state = info.state;
	INIT_DELAYED_WORK(&device->background, do_background);
	INIT_DELAYED_WORK(&device->patrol, do_patrol);
	device->patrol_interval = patrol_interval(device->scrub_hours, info.blocks);
	device->requests = alloc_ordered_workqueue("%s", WQ_MEM_RECLAIM, device->name);
	if (!device->requests)
		return -ENOMEM;
	device->tags = (struct blk_mq_tag_set) {
		.ops = &queue_ops,
		.nr_hw_queues = 1,
		.queue_depth = QUEUE_DEPTH,
		.numa_node = NUMA_NO_NODE,
		.cmd_size = sizeof(struct work_struct),
		.flags = FTL_TAG_SET_FLAGS,
	};
	err = blk_mq_alloc_tag_set(&device->tags);
	if (err)
		goto destroy_workqueue;
	device->disk = make_disk(device, &info);
	err = PTR_ERR_OR_ZERO(device->disk);
	if (err)
		goto free_tags;
	err = device_add_disk(&device->chips[0].mtd->dev, device->disk, ftl_sysfs_groups);
	if (err)
		goto put_disk;
	queue_background(device, PAUSE);
	queue_patrol(device);
	return 0;

put_disk:
	stop_work(device);
	put_disk(device->disk);
free_tags:
	blk_mq_free_tag_set(&device->tags);
destroy_workqueue:
	destroy_workqueue(device->requests);
	device->disk = NULL;
	return err;
}

void ftl_disk_remove(struct ftl_device *device)
{
	del_gendisk(device->disk);
	stop_work(device);
	put_disk(device->disk);
	blk_mq_free_tag_set(&device->tags);
	destroy_workqueue(device->requests);
	device->disk = NULL;
}
