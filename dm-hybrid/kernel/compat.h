/* SPDX-License-Identifier: GPL-2.0-only */
/* All that differs between kernels. Kbuild finds the HAVE_ macros by probing the headers. */
#ifndef HYBRID_COMPAT_H
#define HYBRID_COMPAT_H

#include <linux/blkdev.h>
#include <linux/hrtimer.h>
#include <linux/shrinker.h>
#include <linux/slab.h>
#include <linux/workqueue.h>

#ifndef HAVE_BLK_MODE
#define BLK_OPEN_WRITE FMODE_WRITE
#endif

#ifndef HAVE_ALLOC_PAGES_BULK
#define alloc_pages_bulk alloc_pages_bulk_array
#endif

#ifndef HAVE_HRTIMER_SETUP
static inline void hrtimer_setup(struct hrtimer *timer,
				 enum hrtimer_restart (*function)(struct hrtimer *),
				 clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}
#endif

#ifndef HAVE_WQ_PERCPU
#define WQ_PERCPU 0
#endif

/* It frees @shrinker if it fails. */
#ifdef HAVE_SHRINKER_ALLOC
static inline int start_shrinker(struct shrinker *shrinker)
{
	shrinker_register(shrinker);
	return 0;
}
#else
static inline struct shrinker *shrinker_alloc(unsigned int flags, const char *name)
{
	return kzalloc(sizeof(struct shrinker), GFP_KERNEL);
}

static inline int start_shrinker(struct shrinker *shrinker)
{
	int err = register_shrinker(shrinker, "dm-hybrid");

	if (err)
		kfree(shrinker);
	return err;
}

static inline void shrinker_free(struct shrinker *shrinker)
{
	unregister_shrinker(shrinker);
	kfree(shrinker);
}
#endif

/* Zeroes are written, never unmapped, so they are no faster than data. */
static inline void limit_write_zeroes(struct queue_limits *limits, unsigned int sectors)
{
	limits->max_write_zeroes_sectors = sectors;
#ifdef HAVE_WZEROES_UNMAP
	limits->max_hw_wzeroes_unmap_sectors = 0;
#endif
}

/* Older kernels do not tell a target which ioctl it is asked to pass on, so none is. */
#define PREPARE_IOCTL(function) \
	__builtin_choose_expr(__same_type(&(function), dm_prepare_ioctl_fn), function, NULL)

#endif
