/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * All that the portable cores may use of their host: the kernel's side.
 * userspace/env/portable.h gives the same names to programs; the include
 * path picks one.
 */
#ifndef PORTABLE_H
#define PORTABLE_H

#include <asm/byteorder.h>
#include <asm/page.h>
#include <linux/bitmap.h>
#include <linux/bitops.h>
#include <linux/bug.h>
#include <linux/crc32c.h>
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/list.h>
#include <linux/log2.h>
#include <linux/math64.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>
#include <linux/sort.h>
#include <linux/string.h>
#include <linux/time64.h>
#include <linux/types.h>

/* Zeroed memory for setting up. May sleep; never call it to serve I/O. */
static inline void *env_alloc(size_t count, size_t size)
{
	unsigned int flags = memalloc_noio_save();
	void *memory = kvcalloc(count, size, GFP_KERNEL | __GFP_NOWARN);

	memalloc_noio_restore(flags);
	return memory;
}

static inline void env_free(void *memory)
{
	kvfree(memory);
}

/* A broken invariant. Tests abort on it; the kernel warns and goes on. */
#define env_assert(condition) ((void)WARN_ON_ONCE(!(condition)))

#endif
