// SPDX-License-Identifier: GPL-2.0-only
#include "engine.h"
#include "host.h"

static void free_flash(struct hybrid_flash *flash)
{
	hybrid_port_exit(&flash->port);
	hybrid_free_spares(&flash->spares);
	free_percpu(flash->ended);
	mutex_destroy(&flash->setup);
	kfree(flash);
}

struct hybrid_flash *hybrid_flash_create(struct block_device *bdev, dev_t devt)
{
	struct hybrid_flash *flash = kzalloc(sizeof(*flash), GFP_KERNEL);

	if (!flash)
		return NULL;
	spin_lock_init(&flash->lock);
	mutex_init(&flash->setup);
	kref_init(&flash->instances);
	flash->devt = devt;
	flash->port.flash = flash;
	flash->ended = alloc_percpu(struct hybrid_ended);
	if (hybrid_port_init(&flash->port, bdev) || !flash->ended) {
		free_flash(flash);
		return NULL;
	}
	hybrid_engine_init(flash);
	return flash;
}

static void release_flash(struct kref *instances)
{
	struct hybrid_flash *flash = container_of(instances, struct hybrid_flash, instances);

	hybrid_engine_exit(flash);
	free_flash(flash);
}

void hybrid_flash_put(struct hybrid_flash *flash)
{
	if (flash)
		kref_put(&flash->instances, release_flash);
}

bool hybrid_flash_is_open(struct hybrid_flash *flash)
{
	bool open;

	spin_lock(&flash->lock);
	open = !flash->store || (hyb_can_join(flash->store) && !hyb_is_finished(flash->store));
	spin_unlock(&flash->lock);
	return open;
}

bool hybrid_flash_is_finished(struct hybrid_flash *flash)
{
	bool finished;

	spin_lock(&flash->lock);
	finished = flash->store && hyb_can_join(flash->store) &&
		   (hyb_is_finished(flash->store) || !disk_live(flash->port.bdev->bd_disk));
	spin_unlock(&flash->lock);
	return finished;
}
