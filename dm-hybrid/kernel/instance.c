// SPDX-License-Identifier: GPL-2.0-only
/* The birth and death of an instance. */
#include <linux/dm-ioctl.h>
#include <linux/mm.h>
#include <linux/random.h>
#include <linux/uuid.h>

#include "early_reads.h"
#include "engine.h"
#include "events.h"
#include "host.h"
#include "registry.h"

/* Needs the flash's @setup. */
static void destroy_core(struct hybrid_flash *flash, struct hyb *core)
{
	if (!core)
		return;
	if (!--flash->cores) {
		spin_lock(&flash->lock);
		flash->store = NULL;
		spin_unlock(&flash->lock);
	}
	hyb_destroy(core);
}

static void free_instance(struct hybrid *hybrid)
{
	cancel_work_sync(&hybrid->event);
	hybrid_port_exit(&hybrid->disk);
	hybrid_flash_put(hybrid->flash);
	mutex_destroy(&hybrid->control);
	kfree(hybrid);
}

static void make_label(struct hybrid *hybrid)
{
	char name[DM_NAME_LEN] = "", uuid[DM_UUID_LEN] = "", place[BDEVNAME_SIZE];

	dm_copy_name_and_uuid(hybrid->md, name, uuid);
	snprintf(place, sizeof(place), "%pg", hybrid->disk.bdev);
	hyb_label_make(&hybrid->label, name, uuid, place);
}

struct hybrid *hybrid_create(struct mapped_device *md, struct block_device *disk,
			     struct block_device *flash)
{
	struct hybrid *hybrid = kzalloc(sizeof(*hybrid), GFP_KERNEL);

	if (!hybrid)
		return NULL;
	mutex_init(&hybrid->control);
	INIT_LIST_HEAD(&hybrid->link);
	kref_init(&hybrid->tables);
	hybrid->md = md;
	hybrid->devt = MKDEV(dm_disk(md)->major, dm_disk(md)->first_minor);
	hybrid_events_init(hybrid);
	hybrid_throttle_init(&hybrid->throttle);

	hybrid->flash = hybrid_flash_create(flash, hybrid->devt);
	hybrid->disk.flash = hybrid->flash;
	if (hybrid_port_init(&hybrid->disk, disk) || !hybrid->flash) {
		free_instance(hybrid);
		return NULL;
	}
	make_label(hybrid);
	return hybrid;
}

/* It stays registered until its core has let go of its volume, which the next may want. */
static void release_instance(struct kref *tables)
{
	struct hybrid *hybrid = container_of(tables, struct hybrid, tables);
	struct hybrid_flash *flash = hybrid->flash;
	struct hyb *core = hybrid->core;
	bool went_on = false;

	if (core) {
		/* The last I/O may have been reported while its hybrid_io_ended() still runs. */
		synchronize_rcu();
		cancel_work_sync(&hybrid->event);
		mutex_lock(&flash->setup);
		spin_lock(&flash->lock);
		went_on = hyb_disk_went_on(core);
		hybrid->core = NULL;
		spin_unlock(&flash->lock);
		destroy_core(flash, core);
		mutex_unlock(&flash->setup);
	}
	hybrid_unregister(hybrid, went_on);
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

static struct hyb *create_core(struct hybrid *hybrid, const struct hybrid_table *table,
			       struct hyb_store *store)
{
	struct hyb_config config = {
		.ops = &hybrid_host_ops,
		.host = &hybrid->disk,
		.flash_host = &hybrid->flash->port,
		.disk = describe(hybrid->disk.bdev),
		.flash = describe(hybrid->flash->port.bdev),
		.settings = table->settings,
		.machine_bytes = (u64)totalram_pages() << PAGE_SHIFT,
		.store = store,
		.label = hybrid->label,
		.force_replay = table->force_replay,
		.lineage = hybrid->md,
	};
	struct hyb *core;

	generate_random_uuid(config.new_id);
	/* Scripts and JSON readers handle a positive signed number best. */
	config.start_id = get_random_u64() >> 1 | 1;
	core = hyb_create(&config);
	hybrid->flash->cores += !!core;
	hybrid->disk_sectors = config.disk.sectors;
	return core;
}

static int verdict_to_errno(enum hyb_verdict verdict)
{
	switch (verdict) {
	case HYB_LOG_NO_MEMORY:
		return -ENOMEM;
	case HYB_LOG_FLASH_UNREADABLE:
	case HYB_LOG_DISK_UNREADABLE:
		return -EIO;
	default:
		return -EINVAL;
	}
}

static void adopt(struct hybrid *hybrid, struct hyb *core)
{
	struct hybrid_flash *flash = hybrid->flash;
	struct hyb *former = hybrid->core;

	spin_lock(&flash->lock);
	hybrid->core = core;
	hybrid->left_flash = false;
	flash->store = hyb_store_of(core);
	spin_unlock(&flash->lock);
	hybrid->prepared = false;
	destroy_core(flash, former);
}

static int load(struct hybrid *hybrid, const struct hybrid_table *table, const char **refusal)
{
	struct hyb_report report = { .verdict = HYB_LOG_NO_MEMORY };
	struct hybrid_flash *flash = hybrid->flash;
	ktime_t began = ktime_get();
	struct hyb *core;
	bool joins;

	spin_lock(&flash->lock);
	joins = flash->store && hyb_can_join(flash->store);
	spin_unlock(&flash->lock);
	/* Two tables were loaded at once, and the log has turned out not to be shared. */
	if (!joins && flash->cores > !!hybrid->core) {
		*refusal = HYBRID_FLASH_IS_TAKEN;
		return -EBUSY;
	}

	core = create_core(hybrid, table, joins ? flash->store : NULL);
	if (core)
		hyb_load(core, &report);
	hybrid_early_reads_drop(&hybrid->disk.early_reads);
	hybrid_early_reads_drop(&flash->port.early_reads);
	if (!hyb_verdict_can_be_forced(report.verdict)) {
		destroy_core(flash, core);
		*refusal = hyb_verdict_text(report.verdict);
		return verdict_to_errno(report.verdict);
	}
	adopt(hybrid, core);
	hybrid->report = report;
	hybrid->recovery_us = ktime_us_delta(ktime_get(), began);
	return 0;
}

/* One block may be bad, so it takes both ends. */
static bool disk_is_silent(struct hybrid *hybrid)
{
	u32 block = bdev_logical_block_size(hybrid->disk.bdev) >> SECTOR_SHIFT;
	sector_t last = round_down(bdev_nr_sectors(hybrid->disk.bdev), block) - block;
	void *buffer = kmalloc(block << SECTOR_SHIFT, GFP_NOIO);
	bool silent = buffer &&
		hybrid_host_ops.transfer(&hybrid->disk, HYB_DISK, HYB_OP_READ, 0, block, buffer) &&
		hybrid_host_ops.transfer(&hybrid->disk, HYB_DISK, HYB_OP_READ, last, block, buffer);

	kfree(buffer);
	return silent;
}

int hybrid_load(struct hybrid *hybrid, const struct hybrid_table *table, const char **refusal)
{
	int err;

	/* The other disks' loads wait for this one, so a disk must wake or time out before it. */
	if (table->settings.shared && disk_is_silent(hybrid)) {
		*refusal = hyb_verdict_text(HYB_LOG_DISK_UNREADABLE);
		return -EIO;
	}
	mutex_lock(&hybrid->control);
	mutex_lock(&hybrid->flash->setup);
	err = load(hybrid, table, refusal);
	mutex_unlock(&hybrid->flash->setup);
	mutex_unlock(&hybrid->control);
	return err;
}

void hybrid_forget_copies(struct hybrid *hybrid)
{
	mutex_lock(&hybrid->flash->setup);
	hyb_forget_copies(hybrid->core);
	mutex_unlock(&hybrid->flash->setup);
}
