// SPDX-License-Identifier: GPL-2.0-only
/* A store: one flash, its log and its volumes, whether or not an instance has them. */
#include "../request/request.h"
#include "instance.h"

static void choose_sizes(struct hyb_sizes *sizes)
{
	/* Two thirds are write-backs: twice the queue of a SATA disk, to keep that full. */
	sizes->jobs = max(sizes->jobs ?: 96, 2U);
	sizes->job_sectors = clamp_t(u32, sizes->job_sectors ?: HYB_JOB_SECTORS, HYB_CHUNK_SECTORS,
				     HYB_JOB_SECTORS);
	sizes->job_sectors = round_down(sizes->job_sectors, HYB_PAGE_SECTORS);
	/* Four times the queue of a SATA SSD, since a large read takes one for each 32 KiB. */
	sizes->fetches = sizes->fetches ?: 128;
	/* Each lasts only as long as its copy, so one for each busy CPU is enough. */
	sizes->appends = sizes->appends ?: 32;
	/* Enough for direct writes to go on while write-back frees a segment. */
	sizes->tombstones = sizes->tombstones ?: 1024;
	/* A million entries, which take under a second. The rest load in the background. */
	sizes->warm_sectors = sizes->warm_sectors ?: 16U << 11;
	/* A quarter of a second of seeks. */
	sizes->samples = (sizes->samples ?: 33) - 1;
}

struct hyb_store *hyb_store_create(const struct hyb_config *config)
{
	struct hyb_store *store = env_alloc(1, sizeof(*store));

	if (!store)
		return NULL;
	hyb_base_init(&store->base, config);
	choose_sizes(&store->base.sizes);
	store->base.no_disk = (struct hyb_config){ .ops = config->ops, .no_disk = true };
	hyb_settings_default(&store->base.no_disk.settings);
	store->log = hyb_log_create(&store->base);
	if (store->log)
		return store;
	env_free(store);
	return NULL;
}

static void destroy_stack(struct hyb_stack *stack)
{
	if (!stack)
		return;
	hyb_requests_destroy(stack->requests);
	env_free(stack->writeback);
	hyb_cache_destroy(stack->cache);
	env_free(stack);
}

static struct hyb_stack *create_stack(struct hyb_store *store, struct hyb_volume *vol)
{
	struct hyb_stack *stack = env_alloc(1, sizeof(*stack));

	if (!stack)
		return NULL;
	stack->store = store;
	stack->vol = vol;
	stack->cache = hyb_cache_create(vol, store->reads);
	stack->writeback = stack->cache ? hyb_writeback_create(vol) : NULL;
	stack->requests = stack->writeback ? hyb_requests_create(stack->writeback, stack->cache) :
					     NULL;
	if (stack->requests)
		return stack;
	destroy_stack(stack);
	return NULL;
}

int hyb_store_build(struct hyb_store *store)
{
	struct hyb_log *log = store->log;
	struct hyb_volume *vol;

	store->reads = store->reads ?: hyb_reads_create(log);
	if (!store->reads)
		return -ENOMEM;
	hyb_for_each_volume(log, vol) {
		struct hyb_stack *stack;

		if (store->stacks[vol->member.number])
			continue;
		stack = create_stack(store, vol);
		if (!stack)
			return -ENOMEM;
		hyb_log_lock(log);
		store->stacks[vol->member.number] = stack;
		hyb_log_unlock(log);
	}
	return 0;
}

void hyb_store_destroy(struct hyb_store *store)
{
	u32 number;

	for (number = 0; number < store->log->places; number++) {
		destroy_stack(store->stacks[number]);
		hyb_volume_destroy(hyb_volume_of(store->log->members[number]));
	}
	env_free(store->reads);
	hyb_log_destroy(store->log);
	env_free(store);
}

void hyb_store_bind(struct hyb_store *store, struct hyb_volume *vol,
		    const struct hyb_config *config)
{
	struct hyb_settings *settings = &store->base.config.settings;

	hyb_policies_switch(vol, &config->settings);
	hyb_volume_bind(vol, config);
	hyb_settings_default(settings);
	hyb_for_each_volume(store->log, vol)
		hyb_settings_merge(settings, &vol->config->settings);
	if (!settings->removable)
		store->log->removable_end = HYB_NEVER;
	hyb_for_each_volume(store->log, vol)
		hyb_map_resize(vol);
	hyb_log_resize(store->log);
	hyb_wake_all(&store->base);
}

struct hyb_store *hyb_store_of(const struct hyb *h)
{
	return h->store;
}

bool hyb_can_join(const struct hyb_store *store)
{
	return store->log->shared;
}

bool hyb_is_finished(const struct hyb_store *store)
{
	return store->log->probe.final;
}

/* Records that were lost may have held any amount. */
static u64 bytes_at_stake(const struct hyb_volume *vol)
{
	return max(hyb_dirty_bytes(vol), hyb_bytes(vol->member.damaged));
}

bool hyb_next_disk(const struct hyb *h, u32 number, struct hyb_disk_info *disk)
{
	const struct hyb_log *log = h->store->log;
	const struct hyb_volume *vol;

	hyb_for_each_volume(log, vol) {
		const struct hyb_member *member = &vol->member;

		if (!log->shared || member->number < number || !hyb_member_is_listed(member))
			continue;
		*disk = (struct hyb_disk_info){
			.number = member->number,
			.present = vol->claims,
			.dirty_bytes = bytes_at_stake(vol),
			.last_start_id = member->start_id,
			.sectors = vol->fingerprint.disk_sectors,
			.label = member->label,
		};
		return true;
	}
	return false;
}

static int check_forgettable(const struct hyb *h, const struct hyb_volume *vol, u64 last_start_id)
{
	const struct hyb_volume *own = h->stack->vol;

	if (!vol || !hyb_member_is_listed(&vol->member))
		return -ENOENT;
	if (vol->claims)
		return -EBUSY;
	if (!hyb_may_log(own) || own->phase == HYB_STOPPED)
		return hyb_has_flash(own) ? -EROFS : -EIO;
	return bytes_at_stake(vol) && last_start_id != vol->member.start_id ? -ENOTEMPTY : 0;
}

int hyb_forget_disk(struct hyb *h, u32 number, u64 last_start_id)
{
	struct hyb_log *log = h->store->log;
	struct hyb_member *member = number < HYB_MAX_DISKS ? log->members[number] : NULL;
	struct hyb_volume *vol = hyb_volume_of(member);
	int error;

	/* It might turn shared between the lock and the unlock, which only a shared log takes. */
	if (!log->shared)
		return -ENOENT;
	hyb_log_lock(log);
	error = check_forgettable(h, vol, last_start_id);
	/* Should the power fail on the way, the rest of its data must not pass for all of it. */
	if (!error)
		vol->member.damaged = true;
	hyb_log_unlock(log);
	if (error)
		return error;

	hyb_empty_volume(vol);
	hyb_log_lock(log);
	h->store->stacks[number]->writeback->owes_mark = true;
	hyb_context_await(h->stack->vol);
	hyb_wake_all(log->base);
	hyb_log_unlock(log);
	return 0;
}
