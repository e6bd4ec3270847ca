// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <libudev.h>
#include "lib/text.h"
#include "write_cache.h"

/* A list of VENDOR:PRODUCT:FLAGS, which uas obeys too. The flag y means "always flush". */
#define QUIRKS_PARAMETER	"usb-storage.quirks="
#define QUIRKS_IN_FORCE		"/sys/module/usb_storage/parameters/quirks"

struct usb_id {
	unsigned long vendor, product;
};

static unsigned long read_hex(struct udev_device *usb, const char *attribute)
{
	return strtoul(udev_device_get_sysattr_value(usb, attribute) ?: "", NULL, 16);
}

static bool find_usb_id(dev_t drive, struct usb_id *id)
{
	struct udev *udev = udev_new();
	struct udev_device *block = udev_device_new_from_devnum(udev, 'b', drive), *usb = NULL;

	if (block)
		usb = udev_device_get_parent_with_subsystem_devtype(block, "usb", "usb_device");
	if (usb)
		*id = (struct usb_id){ read_hex(usb, "idVendor"), read_hex(usb, "idProduct") };
	udev_device_unref(block);
	udev_unref(udev);
	return usb;
}

static bool is_quirk_for(const char *quirk, struct usb_id id)
{
	char *rest;

	return strtoul(quirk, &rest, 16) == id.vendor && *rest == ':' &&
	       strtoul(rest + 1, &rest, 16) == id.product && *rest == ':';
}

/* The kernel heeds only the first entry for a device, so one that is there must gain the flag. */
static void add_quirk(struct unflushed *found, struct usb_id id)
{
	char *rest = strdupa(found->remedy + strlen(QUIRKS_PARAMETER)), *quirk;
	const char *comma = "";
	bool listed = false;

	print_to(found->remedy, QUIRKS_PARAMETER);
	while ((quirk = strsep(&rest, ","))) {
		bool ours = is_quirk_for(quirk, id);

		if (!quirk[0])
			continue;
		append_to(found->remedy, "%s%s%s", comma, quirk,
			  ours && !strpbrk(quirk, "yY") ? "y" : "");
		listed |= ours;
		comma = ",";
	}
	if (!listed)
		append_to(found->remedy, "%s%04lx:%04lx:y", comma, id.vendor, id.product);
}

static bool holds_either(dev_t drive, dev_t disk, dev_t flash)
{
	return blockdev_rests_on(disk, drive) || blockdev_rests_on(flash, drive);
}

/* A drive that is write-protected always shows "write through", and has nothing to lose. */
static bool gets_no_flushes(dev_t drive)
{
	return !strcmp(blockdev_attribute(drive, "queue/write_cache").text, "write through") &&
	       blockdev_attribute(drive, "ro").text[0] != '1';
}

struct unflushed find_unflushed(dev_t disk, dev_t flash)
{
	struct blockdev_list all = blockdev_all();
	struct unflushed found = { .drives.devices = all.devices };
	struct blockdev_text quirks;
	struct usb_id id;

	read_line(quirks.text, sizeof(quirks.text), QUIRKS_IN_FORCE);
	print_to(found.remedy, QUIRKS_PARAMETER "%s", quirks.text);
	for (size_t i = 0; i < all.count; i++) {
		dev_t drive = all.devices[i];

		if (gets_no_flushes(drive) && holds_either(drive, disk, flash) &&
		    find_usb_id(drive, &id)) {
			found.drives.devices[found.drives.count++] = drive;
			add_quirk(&found, id);
		}
	}
	return found;
}

void warn_of_unflushed(const char *name, dev_t disk, dev_t flash)
{
	struct unflushed found = find_unflushed(disk, flash);

	fflush(stdout);
	for (size_t i = 0; i < found.drives.count; i++)
		warnx("%s: the USB drive %s reports no write cache and gets no flushes; if it has one, as many do, a power cut loses synced data; boot with %s",
		      name, blockdev_path(found.drives.devices[i]).text, found.remedy);
	free(found.drives.devices);
}
