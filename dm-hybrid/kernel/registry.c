// SPDX-License-Identifier: GPL-2.0-only
/* The list of instances. Its mutex is never held across a load or a stop. */
#include <linux/suspend.h>

#include "engine.h"
#include "hibernate.h"
#include "registry.h"

static DEFINE_MUTEX(registry_mutex);
static LIST_HEAD(instances);
static bool sleeping, hibernating;
/* A flash that was pulled looks like one that lost power, so its copies would be trusted. */
static u8 left_logs[HYB_MAX_DISKS][HYB_ID_BYTES];
static unsigned int next_left_log;

/* Whether they can have one log between them without two stores writing to it. */
static bool can_coexist(const struct hybrid *new, const struct hybrid *other)
{
	return new->md == other->md || new->flash == other->flash ||
	       hybrid_flash_is_finished(other->flash);
}

static const char *find_conflict(const struct hybrid *new, const struct hybrid *other)
{
	if (new->flash->port.bdev == other->disk.bdev)
		return "The flash is the disk of a hybrid device";
	if (new->disk.bdev == other->flash->port.bdev)
		return "The disk is the flash of a hybrid device";
	if (new->flash->port.bdev == other->flash->port.bdev && !can_coexist(new, other))
		return HYBRID_FLASH_IS_TAKEN;
	if (new->disk.bdev == other->disk.bdev && new->md != other->md)
		return "The disk already serves another hybrid device";
	return NULL;
}

/* Returns the flash that it no longer needs, or NULL. */
static struct hybrid_flash *share_flash(struct hybrid *hybrid)
{
	struct hybrid_flash *own = hybrid->flash;
	struct hybrid *other;

	list_for_each_entry(other, &instances, link) {
		if (other->flash->port.bdev != own->port.bdev ||
		    !hybrid_flash_is_open(other->flash))
			continue;
		kref_get(&other->flash->instances);
		hybrid->flash = other->flash;
		hybrid->disk.flash = other->flash;
		return own;
	}
	return NULL;
}

const char *hybrid_register(struct hybrid *hybrid, bool shared)
{
	struct hybrid_flash *spare = NULL;
	const char *refusal = NULL;
	struct hybrid *other;

	mutex_lock(&registry_mutex);
	if (hibernating)
		refusal = "The system is about to hibernate";
	if (shared)
		spare = share_flash(hybrid);
	list_for_each_entry(other, &instances, link)
		refusal = refusal ?: find_conflict(hybrid, other);
	if (!refusal) {
		hybrid_pause(hybrid, sleeping);
		list_add(&hybrid->link, &instances);
	}
	mutex_unlock(&registry_mutex);
	hybrid_flash_put(spare);
	return refusal;
}

const char *hybrid_claim_log(struct hybrid *hybrid)
{
	const u8 *id = hybrid->report.id;
	const char *refusal = NULL;
	struct hybrid *other;

	mutex_lock(&registry_mutex);
	list_for_each_entry(other, &instances, link)
		if (!memcmp(other->log_id, id, HYB_ID_BYTES) && !can_coexist(hybrid, other))
			refusal = "Another hybrid device has this log: this is a copy or an alias";
	if (!refusal) {
		memcpy(hybrid->log_id, id, HYB_ID_BYTES);
		memcpy(hybrid->volume_id, id, HYB_ID_BYTES);
		hybrid->volume_id[0] ^= hybrid->report.disk_number;
	}
	mutex_unlock(&registry_mutex);
	return refusal;
}

static u8 *find_left_log(const u8 id[HYB_ID_BYTES])
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(left_logs); i++)
		if (!memcmp(left_logs[i], id, HYB_ID_BYTES))
			return left_logs[i];
	return NULL;
}

void hybrid_unregister(struct hybrid *hybrid, bool went_on)
{
	u8 *left;

	mutex_lock(&registry_mutex);
	list_del(&hybrid->link);
	left = find_left_log(hybrid->volume_id);
	if (went_on && !left)
		memcpy(left_logs[next_left_log++ % ARRAY_SIZE(left_logs)], hybrid->volume_id,
		       HYB_ID_BYTES);
	else if (!went_on && hybrid->prepared && left)
		memset(left, 0, HYB_ID_BYTES);
	mutex_unlock(&registry_mutex);
}

bool hybrid_log_was_left(const u8 volume_id[HYB_ID_BYTES])
{
	bool left;

	mutex_lock(&registry_mutex);
	left = find_left_log(volume_id);
	mutex_unlock(&registry_mutex);
	return left;
}

unsigned long hybrid_try_each(unsigned long (*visit)(struct hybrid *hybrid))
{
	struct hybrid *hybrid;
	unsigned long sum = 0;

	if (!mutex_trylock(&registry_mutex))
		return 0;
	list_for_each_entry(hybrid, &instances, link)
		sum += visit(hybrid);
	mutex_unlock(&registry_mutex);
	return sum;
}

static struct hybrid *get_instance(struct mapped_device *md, bool live)
{
	struct hybrid *hybrid, *found = NULL;

	mutex_lock(&registry_mutex);
	list_for_each_entry(hybrid, &instances, link) {
		bool fits = live ? !!READ_ONCE(hybrid->owner) : !!READ_ONCE(hybrid->sysfs);

		if (hybrid->md == md && fits && kref_get_unless_zero(&hybrid->tables)) {
			found = hybrid;
			break;
		}
	}
	mutex_unlock(&registry_mutex);
	return found;
}

struct hybrid *hybrid_get_live(struct mapped_device *md)
{
	return get_instance(md, true);
}

struct hybrid *hybrid_get_sysfs_holder(struct mapped_device *md)
{
	return get_instance(md, false);
}

static void pause_all(bool paused)
{
	struct hybrid *hybrid;

	sleeping = paused;
	list_for_each_entry(hybrid, &instances, link)
		hybrid_pause(hybrid, paused);
}

/*
 * The image would hold an index of the log. Writing the image through the
 * device, or assembling the device before the image is read, changes the log
 * under that index.
 */
static int permit_hibernation(void)
{
	struct hybrid *hybrid = list_first_entry_or_null(&instances, struct hybrid, link);

	if (hybrid) {
		DMERR("%s: hibernation is refused; run hybridctl hibernate --prepare first",
		      hybrid_name(hybrid));
		return -EBUSY;
	}
	hibernating = true;
	return 0;
}

static int permit_restore(void)
{
	struct hybrid *hybrid;

	list_for_each_entry(hybrid, &instances, link)
		if (hybrid_yield_to_image(hybrid))
			return -EBUSY;
	pause_all(true);
	return 0;
}

static int power_event(struct notifier_block *block, unsigned long event, void *unused)
{
	int err = 0;

	mutex_lock(&registry_mutex);
	switch (event) {
	case PM_HIBERNATION_PREPARE:
		err = permit_hibernation();
		break;
	case PM_POST_HIBERNATION:
		hibernating = false;
		break;
	case PM_RESTORE_PREPARE:
		err = permit_restore();
		break;
	case PM_SUSPEND_PREPARE:
		pause_all(true);
		break;
	case PM_POST_SUSPEND:
	case PM_POST_RESTORE:
		pause_all(false);
		break;
	}
	mutex_unlock(&registry_mutex);
	return notifier_from_errno(err);
}

static struct notifier_block power_notifier = { .notifier_call = power_event };

int hybrid_registry_init(void)
{
	return register_pm_notifier(&power_notifier);
}

void hybrid_registry_exit(void)
{
	unregister_pm_notifier(&power_notifier);
}
