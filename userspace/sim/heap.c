// SPDX-License-Identifier: GPL-2.0-only
#include "heap.h"
#include "lib/memory.h"

static bool before(const struct heap_entry *a, const struct heap_entry *b)
{
	return a->time_ns != b->time_ns ? a->time_ns < b->time_ns : a->arrival < b->arrival;
}

void heap_push(struct heap *heap, u64 time_ns, void *item)
{
	struct heap_entry entry = { time_ns, heap->arrivals++, item };
	size_t at = heap->count++;

	if (heap->count > heap->capacity) {
		heap->capacity = 2 * heap->count;
		heap->entries = must_have(reallocarray(heap->entries, heap->capacity,
						       sizeof(entry)));
	}
	for (; at && before(&entry, &heap->entries[(at - 1) / 2]); at = (at - 1) / 2)
		heap->entries[at] = heap->entries[(at - 1) / 2];
	heap->entries[at] = entry;
}

void *heap_pop(struct heap *heap)
{
	struct heap_entry *entries = heap->entries;
	struct heap_entry last = entries[--heap->count];
	void *item = entries[0].item;
	size_t at = 0;

	for (size_t child = 1; child < heap->count; at = child, child = 2 * at + 1) {
		if (child + 1 < heap->count && before(&entries[child + 1], &entries[child]))
			child++;
		if (!before(&entries[child], &last))
			break;
		entries[at] = entries[child];
	}
	entries[at] = last;
	return item;
}

void heap_free(struct heap *heap)
{
	free(heap->entries);
}
