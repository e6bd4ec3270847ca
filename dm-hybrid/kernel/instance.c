// SPDX-License-Identifier: GPL-2.0-only
/* The birth and death of an instance. */
#include <linux/mm.h>
#include <linux/random.h>
#include <linux/uuid.h>

#include "early_reads.h"
#include "engine.h"
#include "events.h"
#include "host.h"
#include "registry.h"

/* Each lane holds up to two bios while it waits for a third; the rest keep its device busy. */
#define RESERVED_BIOS 16

static void free_instance(struct hybrid *hybrid)
{
	if (hybrid->workqueue)
		destroy_workqueue(hybrid->workqueue);
	cancel_work_sync(&hybrid->event);
	if (hybrid->core)
		hyb_destroy(hybrid->core);
	hybrid_free_spares(&hybrid->spares);
	bioset_exit(&hybrid->bios[HYB_DISK]);
	bioset_exit(&hybrid->bios[HYB_FLASH]);
	free_percpu(hybrid->ended);
	mutex_destroy(&hybrid->control);
	kfree(hybrid);
}

struct hybrid *hybrid_create(struct mapped_device *md, struct block_device *disk,
			     struct block_device *flash)
{
	struct hybrid *hybrid = kzalloc(sizeof(*hybrid), GFP_KERNEL);

	if (!hybrid)
		return NULL;
	spin_lock_init(&hybrid->lock);
	mutex_init(&hybrid->control);
	INIT_LIST_HEAD(&hybrid->link);
	INIT_LIST_HEAD(&hybrid->early_reads);
	kref_init(&hybrid->tables);
	hybrid->md = md;
	hybrid->devt = MKDEV(dm_disk(md)->major, dm_disk(md)->first_minor);
	hybrid->devices[HYB_DISK] = disk;
	hybrid->devices[HYB_FLASH] = flash;
	hybrid_events_init(hybrid);

	hybrid->workqueue = alloc_workqueue("dm-hybrid/%s", WQ_MEM_RECLAIM | WQ_HIGHPRI | WQ_PERCPU,
					    0, hybrid_name(hybrid));
	hybrid->ended = alloc_percpu(struct hybrid_queue);
	if (!hybrid->workqueue || !hybrid->ended ||
	    bioset_init(&hybrid->bios[HYB_DISK], RESERVED_BIOS, 0, BIOSET_NEED_BVECS) ||
	    bioset_init(&hybrid->bios[HYB_FLASH], RESERVED_BIOS, 0, BIOSET_NEED_BVECS)) {
		free_instance(hybrid);
		return NULL;
	}
	hybrid_engine_init(hybrid);
	return hybrid;
}

static void release_instance(struct kref *tables)
{
	struct hybrid *hybrid = container_of(tables, struct hybrid, tables);

	hybrid_unregister(hybrid);
	hybrid_engine_exit(hybrid);
	free_instance(hybrid);
}

void hybrid_put(struct hybrid *hybrid)
{
	if (hybrid)
		kref_put(&hybrid->tables, release_instance);
}

static struct hyb_device_info describe(struct block_device *bdev)
{
	return (struct hyb_device_info) {
		.sectors = bdev_nr_sectors(bdev),
		.block_bytes = bdev_logical_block_size(bdev),
		.physical_bytes = bdev_physical_block_size(bdev),
		.can_discard = bdev_max_discard_sectors(bdev),
	};
}

void hybrid_load(struct hybrid *hybrid, const struct hyb_settings *settings,
		 struct hybrid_load *load)
{
	struct hyb_config config = {
		.ops = &hybrid_host_ops,
		.host = hybrid,
		.disk = describe(hybrid->devices[HYB_DISK]),
		.flash = describe(hybrid->devices[HYB_FLASH]),
		.settings = *settings,
		.machine_bytes = (u64)totalram_pages() << PAGE_SHIFT,
	};
	ktime_t began;

	generate_random_uuid(config.new_id);
	/* Scripts and JSON readers handle a positive signed number best. */
	config.start_id = get_random_u64() >> 1 | 1;

	began = ktime_get();
	*load = (struct hybrid_load) {
		.core = hyb_create(&config),
		.report.verdict = HYB_LOG_NO_MEMORY,
		.disk_sectors = config.disk.sectors,
	};
	if (load->core && !hyb_verdict_can_be_forced(hyb_load(load->core, &load->report))) {
		hyb_destroy(load->core);
		load->core = NULL;
	}
	hybrid_early_reads_drop(&hybrid->early_reads);
	load->recovery_us = ktime_us_delta(ktime_get(), began);
}

void hybrid_adopt(struct hybrid *hybrid, const struct hybrid_load *load)
{
	struct hyb *former;

	mutex_lock(&hybrid->control);
	spin_lock(&hybrid->lock);
	former = hybrid->core;
	hybrid->core = load->core;
	hybrid->left_flash = false;
	spin_unlock(&hybrid->lock);
	hybrid->report = load->report;
	hybrid->disk_sectors = load->disk_sectors;
	hybrid->recovery_us = load->recovery_us;
	hybrid->prepared = false;
	mutex_unlock(&hybrid->control);
	if (former)
		hyb_destroy(former);
}
