// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <glob.h>
#include <libudev.h>
#include <sys/stat.h>
#include <unistd.h>
#include "blockdev.h"
#include "terminal.h"
#include "text.h"

#define SYSFS		"/sys/dev/block/%u:%u"
#define UDEV_POLL_NS	(20 * NSEC_PER_MSEC)
#define UDEV_POLLS	500

dev_t blockdev_at(const char *path)
{
	struct stat status;

	return !stat(path, &status) && S_ISBLK(status.st_mode) ? status.st_rdev : 0;
}

dev_t blockdev_parse(const char *numbers)
{
	unsigned int major, minor;

	return sscanf(numbers, "%u:%u", &major, &minor) == 2 ? makedev(major, minor) : 0;
}

struct blockdev_text blockdev_attribute(dev_t device, const char *name)
{
	struct blockdev_text value;

	read_line(value.text, sizeof(value.text), SYSFS "/%s", major(device), minor(device), name);
	return value;
}

struct blockdev_text blockdev_kernel_name(dev_t device)
{
	char link[64], target[PATH_MAX] = "";
	struct blockdev_text name = {};

	print_to(link, SYSFS, major(device), minor(device));
	if (readlink(link, target, sizeof(target) - 1) > 0)
		print_to(name.text, "%s", basename(target));
	return name;
}

struct blockdev_text blockdev_path(dev_t device)
{
	struct blockdev_text path, name = blockdev_kernel_name(device);

	print_to(path.text, "/dev/mapper/%s", blockdev_attribute(device, "dm/name").text);
	if (blockdev_at(path.text) == device)
		return path;
	/* The kernel writes '!' for a '/' in a name. */
	for (char *mark = name.text; (mark = strchr(mark, '!'));)
		*mark = '/';
	if (name.text[0])
		print_to(path.text, "/dev/%s", name.text);
	else
		print_to(path.text, "%u:%u", major(device), minor(device));
	return path;
}

u64 blockdev_sectors(dev_t device)
{
	return strtoull(blockdev_attribute(device, "size").text, NULL, 10);
}

bool blockdev_can_be_read(dev_t device)
{
	return blockdev_sectors(device) &&
	       blockdev_attribute(device, "dm/suspended").text[0] != '1';
}

dev_t blockdev_parent(dev_t device)
{
	if (!blockdev_attribute(device, "partition").text[0])
		return 0;
	return blockdev_parse(blockdev_attribute(device, "../dev").text);
}

/* In a udev rule, the event's properties are in the environment, not yet in udev's database. */
struct blockdev_text blockdev_property(dev_t device, const char *key)
{
	const char *event_node = getenv("SEQNUM") ? getenv("DEVNAME") : NULL, *value = NULL;
	struct udev *udev = udev_new();
	struct udev_device *known = udev_device_new_from_devnum(udev, 'b', device);
	struct blockdev_text property;

	if (event_node && blockdev_at(event_node) == device)
		value = getenv(key);
	else if (known)
		value = udev_device_get_property_value(known, key);
	print_to(property.text, "%s", value ?: "");
	udev_device_unref(known);
	udev_unref(udev);
	return property;
}

struct blockdev_text blockdev_identity(dev_t device)
{
	static const struct {
		const char *kind;
		struct blockdev_text (*look_up)(dev_t device, const char *key);
		const char *key;
	} sources[] = {
		{ "dm", blockdev_attribute, "dm/uuid" },
		{ "md", blockdev_attribute, "md/uuid" },
		{ "loop", blockdev_attribute, "loop/backing_file" },
		{ "wwn", blockdev_property, "ID_WWN_WITH_EXTENSION" },
		{ "wwn", blockdev_property, "ID_WWN" },
		{ "serial", blockdev_property, "ID_SERIAL" },
	};
	dev_t parent = blockdev_parent(device);
	struct blockdev_text identity = {};

	for (size_t i = 0; i < ARRAY_SIZE(sources); i++) {
		struct blockdev_text value = sources[i].look_up(parent ?: device, sources[i].key);

		if (!value.text[0])
			continue;
		print_to(identity.text, "%s:%s", sources[i].kind, value.text);
		if (parent)
			append_to(identity.text, "-part%s",
				  blockdev_attribute(device, "partition").text);
		break;
	}
	return identity;
}

/* The devices whose directories in sysfs hold a file that matches. */
static struct blockdev_list list_matching(const char *pattern)
{
	struct blockdev_list list = {};
	char numbers[32];
	glob_t found;

	if (glob(pattern, 0, NULL, &found))
		return list;
	for (size_t i = 0; i < found.gl_pathc; i++) {
		*strrchr(found.gl_pathv[i], '/') = '\0';
		if (!read_line(numbers, sizeof(numbers), "%s/dev", found.gl_pathv[i]))
			continue;
		list.devices = make_room(list.devices, list.count, sizeof(*list.devices));
		list.devices[list.count++] = blockdev_parse(numbers);
	}
	globfree(&found);
	return list;
}

static struct blockdev_list list_below(dev_t device, const char *files)
{
	char pattern[128];

	print_to(pattern, SYSFS "/%s", major(device), minor(device), files);
	return list_matching(pattern);
}

struct blockdev_list blockdev_all(void)
{
	return list_matching("/sys/class/block/*/dev");
}

struct blockdev_list blockdev_partitions(dev_t device)
{
	return list_below(device, "*/partition");
}

struct blockdev_list blockdev_holders(dev_t device)
{
	return list_below(device, "holders/*/dev");
}

bool blockdev_has_holders(dev_t device)
{
	struct blockdev_list holders = blockdev_holders(device);

	free(holders.devices);
	return holders.count;
}

struct blockdev_list blockdev_slaves(dev_t device)
{
	return list_below(device, "slaves/*/dev");
}

/* A device that is reached again, by another path, moves to the end. */
static void add_holders(struct blockdev_list *list, dev_t device)
{
	struct blockdev_list holders = blockdev_holders(device);

	for (size_t i = 0; i < holders.count; i++) {
		size_t kept = 0;

		for (size_t k = 0; k < list->count; k++)
			if (list->devices[k] != holders.devices[i])
				list->devices[kept++] = list->devices[k];
		if (kept == list->count)
			list->devices = make_room(list->devices, list->count++, sizeof(dev_t));
		list->devices[kept] = holders.devices[i];
		add_holders(list, holders.devices[i]);
	}
	free(holders.devices);
}

struct blockdev_list blockdev_above(dev_t device)
{
	struct blockdev_list list = {};

	add_holders(&list, device);
	return list;
}

bool blockdev_flush(dev_t device)
{
	int fd = open(blockdev_path(device).text, O_RDONLY | O_CLOEXEC);
	bool flushed = fd >= 0 && !fsync(fd);

	if (fd >= 0)
		close(fd);
	return flushed;
}

bool blockdev_rests_on(dev_t upper, dev_t lower)
{
	struct blockdev_list slaves;
	bool rests = false;

	if (!upper || upper == lower)
		return upper;
	slaves = blockdev_slaves(upper);
	for (size_t i = 0; i < slaves.count && !rests; i++)
		rests = blockdev_rests_on(slaves.devices[i], lower);
	free(slaves.devices);
	return rests || blockdev_rests_on(blockdev_parent(upper), lower);
}

static void send_change_event(dev_t device)
{
	char path[64];
	FILE *file;

	print_to(path, SYSFS "/uevent", major(device), minor(device));
	file = fopen(path, "we");
	if (!file)
		return;
	fputs("change", file);
	fclose(file);
}

void blockdev_announce(dev_t device)
{
	struct blockdev_list partitions = blockdev_partitions(device);
	struct udev *udev = udev_new();
	struct udev_queue *queue = udev_queue_new(udev);

	send_change_event(device);
	for (size_t i = 0; i < partitions.count; i++)
		send_change_event(partitions.devices[i]);
	free(partitions.devices);
	for (int i = 0; queue && udev_queue_get_udev_is_active(queue) && i < UDEV_POLLS; i++) {
		pause_ns(UDEV_POLL_NS);
		if (udev_queue_get_queue_is_empty(queue))
			break;
	}
	udev_queue_unref(queue);
	udev_unref(udev);
}
