// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include "boot.h"
#include "hybridctl/system/lvm.h"
#include "hybridctl/system/volumes.h"
#include "live.h"
#include "pair.h"
#include "pending.h"
#include "rundir.h"
#include "table.h"

static dev_t find_holder(dev_t disk, bool (*wanted)(dev_t))
{
	struct blockdev_list holders = blockdev_holders(disk);
	dev_t found = 0;

	for (size_t i = 0; i < holders.count; i++)
		if (wanted(holders.devices[i]))
			found = holders.devices[i];
	free(holders.devices);
	return found;
}

dev_t hybrid_on(dev_t disk)
{
	return find_holder(disk, is_hybrid);
}

static bool has_hybrid_uuid(dev_t device)
{
	return starts_with(blockdev_attribute(device, "dm/uuid").text, HYBRID_UUID_PREFIX);
}

bool live_prepare_attach(dev_t disk, const char *key_file)
{
	/* A run that was killed may have left the device with a table that is not yet live. */
	dev_t hybrid = hybrid_on(disk) ?: find_holder(disk, has_hybrid_uuid);

	return volumes_prepare(disk, hybrid, key_file) &&
	       volumes_prepare_flushes(disk, hybrid, key_file);
}

/* Tells udev and LVM which of the two devices to use. */
static bool show_disk(const struct running *hybrid, bool shown)
{
	if (!mark_pair(hybrid->name, MARK_BARE, shown))
		return false;
	/* A link must never lead nowhere: systemd would stop whatever was started through it. */
	blockdev_announce(hybrid->device);
	blockdev_announce(hybrid->disk);
	return update_boot_support(false);
}

static bool lvm_has_left(dev_t disk)
{
	dev_t volume = volume_on(disk, hybrid_on(disk));

	if ((volume && !is_logical_volume(volume)) || !lvm_uses(disk))
		return true;
	warnx("LVM still uses the bare %s; its filter must reject /dev/disk/hybrid-member/, and udev must be running",
	      blockdev_path(disk).text);
	return false;
}

static bool move_onto_hybrid(struct intent *intent)
{
	struct running hybrid;

	if (!intent->boot_is_current && !update_boot_for(intent))
		return false;
	if (is_running(intent->name) ? !running_find(intent->name, &hybrid) :
				       !table_create_linear(intent->name, intent->disk, &hybrid))
		return false;
	if (hybrid.flash || (show_disk(&hybrid, false) && lvm_has_left(hybrid.disk) &&
			     volumes_move(hybrid.disk, hybrid.device)))
		return true;
	if (blockdev_has_holders(hybrid.device) || !mark_pending_attach(intent->name) ||
	    !show_disk(&hybrid, true) || !pair_stop(&hybrid))
		return false;
	intent->live = false;
	return true;
}

static bool move_onto_disk(struct intent *intent, const struct record *record)
{
	struct running hybrid;

	if (!is_running(intent->name))
		return true;
	if (!running_find(intent->name, &hybrid))
		return false;
	/* The command had not got as far as to let go of the flash. */
	if (hybrid.flash || (record && !record->detached)) {
		intent->live = false;
		return true;
	}
	intent->disk_is_complete = true;
	if (show_disk(&hybrid, true) && volumes_move(hybrid.device, hybrid.disk) &&
	    pair_stop(&hybrid))
		return true;
	if (volume_on(hybrid.disk, hybrid.device) || !show_disk(&hybrid, false))
		return false;
	intent->live = false;
	return true;
}

bool live_settle(struct intent *intent, const struct record *record)
{
	if (intent->change == CHANGE_DETACH)
		return move_onto_disk(intent, record);
	if (intent->change == CHANGE_ATTACH && record && !record->detached && !record->reformatting)
		return move_onto_hybrid(intent);
	intent->live = false;
	return true;
}
