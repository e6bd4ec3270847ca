/* SPDX-License-Identifier: GPL-2.0-only */
/* What differs between kernels. Kbuild probes the headers. */
#ifndef FTL_COMPAT_H
#define FTL_COMPAT_H

#include <linux/blk-mq.h>

#ifdef HAVE_SHOULD_MERGE
#define FTL_TAG_SET_FLAGS BLK_MQ_F_SHOULD_MERGE
#else
#define FTL_TAG_SET_FLAGS 0
#endif

/* A disk with these limits, a write cache and FUA. */
static inline struct gendisk *ftl_alloc_disk(struct blk_mq_tag_set *tags,
					     struct queue_limits *limits, void *owner)
{
#ifdef HAVE_QUEUE_FEATURES
	limits->features = BLK_FEAT_WRITE_CACHE | BLK_FEAT_FUA;
	return blk_mq_alloc_disk(tags, limits, owner);
#else
	struct gendisk *disk = blk_mq_alloc_disk(tags, owner);
	struct request_queue *queue;

	if (IS_ERR(disk))
		return disk;
	queue = disk->queue;
	blk_queue_physical_block_size(queue, limits->physical_block_size);
	blk_queue_max_hw_sectors(queue, limits->max_hw_sectors);
	blk_queue_max_segments(queue, limits->max_segments);
	blk_queue_max_discard_sectors(queue, limits->max_hw_discard_sectors);
	queue->limits.discard_granularity = limits->discard_granularity;
	blk_queue_write_cache(queue, true, true);
	blk_queue_flag_set(QUEUE_FLAG_NONROT, queue);
	return disk;
#endif
}

#endif
