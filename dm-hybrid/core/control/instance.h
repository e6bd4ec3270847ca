/* SPDX-License-Identifier: GPL-2.0-only */
/* The objects of all floors, put together. Each file here includes the floors that it needs. */
#ifndef HYB_INSTANCE_H
#define HYB_INSTANCE_H

#include "../recovery/recovery.h"

/* A volume and the floors above it. It lasts as long as its store, with a disk or without. */
struct hyb_stack {
	struct hyb_store *store;
	struct hyb_volume *vol;
	struct hyb_cache *cache;
	struct hyb_writeback_state *writeback;
	struct hyb_requests *requests;

	bool stop_wanted;
	u64 phase_head;		/* where the log's head was when the phase began */
	bool rejoining;		/* the flash is back, and does not yet say that it was left */
	enum hyb_state told_state;	/* the last that the host was told of */
};

struct hyb_store {
	struct hyb_base base;
	struct hyb_log *log;
	struct hyb_repairs repairs;
	struct hyb_reads *reads;
	struct hyb_stack *stacks[HYB_MAX_DISKS];	/* by member's number; some may be NULL */
	u32 instances;
	u32 started;		/* volumes that are not stopped */
	u32 turn;		/* which of them a task runs for first */
};

struct hyb {
	struct hyb_store *store;
	struct hyb_config config;
	struct hyb_recovery *recovery;
	struct hyb_stack *stack;	/* once loaded */
};

static inline struct hyb_stack *hyb_next_stack(const struct hyb_store *store, u32 number)
{
	for (; number < store->log->places; number++)
		if (store->stacks[number])
			return store->stacks[number];
	return NULL;
}

#define hyb_for_each_stack(store, stack)				\
	for (stack = hyb_next_stack(store, 0); stack;			\
	     stack = hyb_next_stack(store, stack->vol->member.number + 1))

/* Each control call begins with this. They are rare, and may concern any task. */
static inline struct hyb_volume *hyb_begin_control(struct hyb *h, u64 now_ns)
{
	hyb_set_time(&h->store->base, now_ns);
	hyb_wake_all(&h->store->base);
	return h->stack->vol;
}

/* store.c */
struct hyb_store *hyb_store_create(const struct hyb_config *config);
void hyb_store_destroy(struct hyb_store *store);
/* Without the lock: builds the floors above each volume that a load has made. */
int hyb_store_build(struct hyb_store *store);
/* Puts @vol under @config, and the flash under what its disks' settings come to. */
void hyb_store_bind(struct hyb_store *store, struct hyb_volume *vol,
		    const struct hyb_config *config);

/* instance.c: gives the volume to @h, with its settings. */
void hyb_apply_settings(struct hyb *h);

/* lifecycle.c */
void hyb_set_phase(struct hyb_stack *stack, enum hyb_phase phase);
void hyb_lifecycle_poll(struct hyb_stack *stack);

/* state.c */
void hyb_state_poll(struct hyb_stack *stack);

#endif
