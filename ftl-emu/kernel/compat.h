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

#ifdef HAVE_CONST_BIN_ATTRIBUTE
#define BIN_ATTRIBUTE_CONST const
#else
#define BIN_ATTRIBUTE_CONST
#endif

#ifdef HAVE_CONST_BIN_ATTRS
#define BIN_ATTRS_CONST const
#else
#define BIN_ATTRS_CONST
#endif

static inline struct gendisk *alloc_disk_with_limits(struct blk_mq_tag_set *tags,
						     struct queue_limits *limits, void *owner)
{
#ifdef HAVE_ALLOC_DISK_LIMITS
	return blk_mq_alloc_disk(tags, limits, owner);
#else
	struct gendisk *disk = blk_mq_alloc_disk(tags, owner);

	if (IS_ERR(disk))
		return disk;
	blk_queue_physical_block_size(disk->queue, limits->physical_block_size);
	blk_queue_max_hw_sectors(disk->queue, limits->max_hw_sectors);
	blk_queue_max_segments(disk->queue, limits->max_segments);
	blk_queue_max_discard_sectors(disk->queue, limits->max_hw_discard_sectors);
	disk->queue->limits.discard_granularity = limits->discard_granularity;
	return disk;
#endif
}

/* A disk with these limits, a write cache and FUA. */
static inline struct gendisk *ftl_alloc_disk(struct blk_mq_tag_set *tags,
					     struct queue_limits *limits, void *owner)
{
#ifdef HAVE_QUEUE_FEATURES
	limits->features = BLK_FEAT_WRITE_CACHE | BLK_FEAT_FUA;
	return alloc_disk_with_limits(tags, limits, owner);
#else
	struct gendisk *disk = alloc_disk_with_limits(tags, limits, owner);

	if (IS_ERR(disk))
		return disk;
	blk_queue_write_cache(disk->queue, true, true);
	blk_queue_flag_set(QUEUE_FLAG_NONROT, disk->queue);
	return disk;
#endif
}

#endif
