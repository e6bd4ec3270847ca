// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include "unprivileged.h"

dev_t mapped_device_named(const char *name)
{
	struct blockdev_list all = blockdev_all();
	dev_t found = 0;

	for (size_t i = 0; i < all.count && name[0] && !found; i++)
		if (!strcmp(blockdev_attribute(all.devices[i], "dm/name").text, name))
			found = all.devices[i];
	free(all.devices);
	return found;
}

static bool has_role(dev_t device, const char *role)
{
	return !strcmp(blockdev_property(device, "DM_HYBRID_MEMBER").text, role);
}

struct members members_known_to_udev(const char *name)
{
	struct blockdev_list all = blockdev_all();
	struct members members = {};

	for (size_t i = 0; i < all.count; i++) {
		if (strcmp(blockdev_property(all.devices[i], "DM_HYBRID_NAME").text, name) != 0)
			continue;
		if (has_role(all.devices[i], "disk"))
			members.disk = all.devices[i];
		else if (has_role(all.devices[i], "flash"))
			members.flash = all.devices[i];
	}
	free(all.devices);
	return members;
}

/* Sysfs lists the members without their roles. Above 0 speaks for the disk, below for the flash. */
static int evidence_for_disk(const struct running *hybrid, dev_t member)
{
	u64 sectors = blockdev_sectors(member);

	if (has_role(member, "disk"))
		return 2;
	if (has_role(member, "flash") || sectors < hybrid->sectors)
		return -2;
	return sectors == hybrid->sectors;
}

static void tell_members_apart(struct running *hybrid)
{
	struct blockdev_list slaves = blockdev_slaves(hybrid->device);
	dev_t one = slaves.count ? slaves.devices[0] : 0;
	dev_t other = slaves.count > 1 ? slaves.devices[1] : 0;
	int lead = 0;

	/* A table that is loaded but not live may add a third. */
	if (one && slaves.count <= 2)
		lead = evidence_for_disk(hybrid, one) -
		       (other ? evidence_for_disk(hybrid, other) : 0);
	if (lead) {
		hybrid->disk = lead > 0 ? one : other;
		hybrid->flash = lead > 0 ? other : one;
	}
	free(slaves.devices);
}

static struct blockdev_text figure(const struct running *hybrid, const char *name)
{
	char file[64];

	print_to(file, "hybrid/%s", name);
	return blockdev_attribute(hybrid->device, file);
}

bool read_from_sysfs(struct running *hybrid)
{
	struct running now = { .device = mapped_device_named(hybrid->name) };
	struct blockdev_text state = figure(&now, "state");

	if (!is_hybrid(now.device)) {
		warnx("%s is no longer a hybrid device", hybrid->name);
		return false;
	}
	print_to(now.name, "%s", hybrid->name);
	now.sectors = blockdev_sectors(now.device);
	now.read_only = blockdev_attribute(now.device, "ro").text[0] == '1';
	/* A linear table has no directory. */
	now.state = state.text[0] ? state_named(state.text) : HYB_STATE_DISK_ONLY;
	print_to(now.log_id, "%s", figure(&now, "log_id").text);
	kstrtou64(figure(&now, "start_id").text, 10, &now.start_id);
	kstrtou64(figure(&now, "recovery_us").text, 10, &now.recovery_us);
	hyb_settings_default(&now.settings);
	for (size_t i = 0; i < HYB_TUNABLE_COUNT; i++)
		hyb_tunable_parse(&hyb_tunables[i], figure(&now, hyb_tunables[i].name).text,
				  &now.settings);
	for (size_t i = 0; i < HYB_STAT_COUNT; i++)
		kstrtou64(figure(&now, hyb_stat_infos[i].name).text, 10,
			  hyb_stat(&now.stats, &hyb_stat_infos[i]));
	tell_members_apart(&now);
	*hybrid = now;
	return true;
}
