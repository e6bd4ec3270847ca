// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include "bcache_disk.h"
#include "hybridctl/offline/offline_host.h"
#include "hybridctl/system/bcache.h"
#include "hybridctl/system/contents.h"
#include "hybridctl/system/mapper.h"
#include "hybridctl/system/volumes.h"
#include "lib/terminal.h"

#define UUID_PREFIX	"BCACHEDATA-"
#define RECORD_PREFIX	"dm:" UUID_PREFIX

bool is_bcache_disk(dev_t device)
{
	return starts_with(blockdev_attribute(device, "dm/uuid").text, UUID_PREFIX);
}

bool is_backing_device_of(const struct record *record, dev_t device)
{
	struct contents contents;
	struct bcache bcache;

	if (!starts_with(record->disk, RECORD_PREFIX))
		return false;
	bcache = bcache_probe(device);
	if (bcache.role != BCACHE_BACKING ||
	    strcmp(bcache.uuid.text, record->disk + strlen(RECORD_PREFIX)) != 0)
		return false;
	/* A member of an md mirror may show the same header as the array. */
	contents_probe(blockdev_path(device).text, &contents);
	return !contents.raid_member;
}

static dev_t backing_device_below(dev_t disk)
{
	struct blockdev_list slaves = blockdev_slaves(disk);
	dev_t backing = slaves.count == 1 && is_bcache_disk(disk) ? slaves.devices[0] : 0;

	free(slaves.devices);
	return backing;
}

static struct mapping mapping_past_header(dev_t backing, const struct bcache *bcache)
{
	struct mapping mapping = {
		"linear", blockdev_sectors(backing) - bcache->data_sector,
		.read_only = blockdev_attribute(backing, "ro").text[0] == '1',
	};

	print_to(mapping.parameters, "%u:%u %llu", major(backing), minor(backing),
		 bcache->data_sector);
	return mapping;
}

static bool is_free_and_clean(dev_t backing, const struct bcache *bcache)
{
	struct blockdev_text path = blockdev_path(backing), name = blockdev_kernel_name(backing);
	bool registered = blockdev_attribute(backing, "bcache/state").text[0];

	if (bcache->role != BCACHE_BACKING) {
		warn_once("the bcache header on %s is damaged, so it is not known where the data begins",
			  path.text);
		return false;
	}
	if (bcache->dirty)
		warn_once("%s lacks data that is in the bcache set %s. To write that back:\n"
			  "  echo DEVICE >/sys/fs/bcache/register    # each of the two, unless udev has\n"
			  "  echo 1 >/sys/class/block/%s/bcache/detach\n"
			  "  cat /sys/class/block/%s/bcache/state    # until it says 'no cache'",
			  path.text, bcache->set.text, name.text, name.text);
	if (bcache->dirty || registered)
		warn_once("bcache must let go of %s. Unmount what is on it, and then:\n"
			  "  echo 1 >/sys/class/block/%s/bcache/stop", path.text, name.text);
	return !bcache->dirty && !registered;
}

static dev_t map_data(dev_t backing, bool on_record)
{
	char name[MAPPER_NAME_BYTES], uuid[MAPPER_NAME_BYTES];
	struct bcache bcache = bcache_probe(backing);
	struct mapping mapping = mapping_past_header(backing, &bcache);
	struct mapper_info info;

	if (!is_free_and_clean(backing, &bcache))
		return 0;
	print_to(name, "bcache-%s", bcache.uuid.text);
	print_to(uuid, UUID_PREFIX "%s", bcache.uuid.text);
	mapping.inert = !on_record;
	mapper_mend(name, uuid);
	if (mapper_info(name, &info) && backing_device_below(info.device) == backing)
		return info.device;
	/* Device-mapper would let the mapping share the device with another. */
	if (volume_on(backing, 0)) {
		warn_once("%s is in use by %s", blockdev_path(backing).text,
			  blockdev_path(volume_on(backing, 0)).text);
		return 0;
	}
	if (mapper_has_target("linear", "dm-mod") && mapper_create(name, uuid, &mapping) &&
	    mapper_info(name, &info))
		return info.device;
	warn_once("cannot map the data on %s as %s: %s", blockdev_path(backing).text, name,
		  mapper_error());
	return 0;
}

dev_t bcache_disk_create(dev_t backing)
{
	return map_data(backing, false);
}

void bcache_disk_assemble(const struct record *record, bool quiet)
{
	struct blockdev_list all;
	dev_t backing = 0;
	size_t count = 0;

	if (!starts_with(record->disk, RECORD_PREFIX))
		return;
	all = blockdev_all();
	for (size_t i = 0; i < all.count; i++) {
		if (is_backing_device_of(record, all.devices[i])) {
			backing = all.devices[i];
			count++;
		}
	}
	free(all.devices);
	if (count == 1)
		map_data(backing, true);
	else if (count && !quiet)
		warnx("%s: %zu devices have the bcache header of its disk; unplug the copy",
		      record->name, count);
}

bool bcache_disk_claim(dev_t disk)
{
	return !is_bcache_disk(disk) || blockdev_attribute(disk, "ro").text[0] == '1' ||
	       bcache_mark_stale(backing_device_below(disk));
}

bool bcache_disk_refresh(dev_t disk)
{
	dev_t backing = backing_device_below(disk);
	struct mapping mapping;
	struct bcache bcache;

	if (!backing)
		return true;
	bcache = bcache_probe(backing);
	mapping = mapping_past_header(backing, &bcache);
	if (bcache.role == BCACHE_BACKING &&
	    mapper_reload(blockdev_attribute(disk, "dm/name").text, &mapping))
		return true;
	warnx("cannot map the data on %s afresh", blockdev_path(backing).text);
	return false;
}

void bcache_disk_remove(dev_t disk)
{
	struct blockdev_text name = blockdev_attribute(disk, "dm/name");
	dev_t backing = backing_device_below(disk);

	if (backing && !blockdev_has_holders(disk) && mapper_remove(name.text))
		blockdev_announce(backing);
}

bool bcache_disk_hand_back(dev_t disk)
{
	dev_t backing = backing_device_below(disk);

	if (!backing)
		return false;
	bcache_disk_remove(disk);
	printf("%s is complete. It still has bcache's header, so a boot needs bcache to show its data.\n",
	       blockdev_path(backing).text);
	return true;
}

bool log_is_past_header(const struct store *disk, const struct store *flash)
{
	struct bcache bcache = bcache_read(disk);
	struct offline log;

	if (bcache.role != BCACHE_BACKING)
		return false;
	offline_load(&log, NULL, flash, NULL);
	offline_close(&log);
	if (!log.report.disk_sectors || log.report.disk_sectors == disk->info.sectors)
		return false;
	warnx("the data on %s lies behind a bcache header; as the disk, name the device that 'losetup --find --show --offset %llu %s' prints",
	      disk->path, bcache.data_sector << HYB_SECTOR_SHIFT, disk->path);
	return true;
}
