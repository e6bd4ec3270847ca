/* SPDX-License-Identifier: GPL-2.0-only */
/* Items in order of time. Those of equal time leave in the order that they came. */
#ifndef SIM_HEAP_H
#define SIM_HEAP_H

#include <portable.h>

struct heap_entry {
	u64 time_ns;
	u64 arrival;
	void *item;
};

/* Starts as zeros, and grows as needed. */
struct heap {
	struct heap_entry *entries;
	size_t count, capacity;
	u64 arrivals;
};

void heap_push(struct heap *heap, u64 time_ns, void *item);
/* The heap must not be empty. */
void *heap_pop(struct heap *heap);
void heap_free(struct heap *heap);

/* U64_MAX if it is empty. */
static inline u64 heap_first_ns(const struct heap *heap)
{
	return heap->count ? heap->entries[0].time_ns : U64_MAX;
}

#endif
