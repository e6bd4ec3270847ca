// SPDX-License-Identifier: GPL-2.0-only
#include "flashes.h"
#include "hybridctl/pair/leave.h"
#include "lib/memory.h"
#include "lib/printable.h"
#include "lib/units.h"

const struct shared_flash *flash_with_log(const struct flash_list *list, const char *log_id)
{
	for (size_t i = 0; i < list->count; i++)
		if (!strcmp(list->flashes[i].log_id, log_id))
			return &list->flashes[i];
	return NULL;
}

static void add(struct flash_list *list, const struct running *user, const struct record *owner)
{
	struct shared_flash flash = { .user = user, .owner = owner };

	print_to(flash.log_id, "%s", user ? user->log_id : owner->log_id);
	if (!flash.log_id[0] || flash_with_log(list, flash.log_id))
		return;
	if (user)
		flash.sharers = sharers_beside(user);
	list->flashes = make_room(list->flashes, list->count, sizeof(flash));
	list->flashes[list->count++] = flash;
}

struct flash_list find_shared_flashes(const struct running_list *running,
				      const struct record_list *stopped)
{
	struct flash_list list = {};

	for (size_t i = 0; i < running->count; i++)
		if (running->devices[i].settings.shared)
			add(&list, &running->devices[i], NULL);
	for (size_t i = 0; i < stopped->count; i++)
		if (stopped->records[i].settings.tunables.shared)
			add(&list, NULL, &stopped->records[i]);
	return list;
}

u64 dirty_bytes_on(const struct shared_flash *flash, const struct running_list *running)
{
	u64 bytes = 0;

	for (u32 i = 0; i < flash->sharers.count; i++)
		bytes += flash->sharers.disks[i].dirty_bytes;
	for (size_t i = 0; !flash->sharers.count && i < running->count; i++)
		if (!strcmp(running->devices[i].log_id, flash->log_id))
			bytes += running->devices[i].stats.dirty_bytes;
	return bytes;
}

static struct printable name_of(const struct hyb_disk_info *disk)
{
	char name[HYB_NAME_BYTES + 1];

	print_to(name, "%.*s", HYB_NAME_BYTES, disk->label.text);
	return printable(name);
}

void advise_on_orphans(const struct shared_flash *flash)
{
	for (u32 i = 0; i < flash->sharers.count; i++) {
		const struct hyb_disk_info *disk = &flash->sharers.disks[i];

		if (disk->dirty_bytes && is_orphan(disk, flash->log_id))
			printf("%s keeps %s for the absent disk %s, which is not on record; attach that, or drop its data with 'dmsetup message %s 0 forget_disk %u %llu'\n",
			       blockdev_path(flash->user->flash).text,
			       format_size(disk->dirty_bytes).text, name_of(disk).text,
			       flash->user->name, disk->number, disk->last_start_id);
	}
}

void put_sharers(struct json_object *object, const struct shared_flash *flash)
{
	struct json_object *disks = json_put_array(object, "disks");

	for (u32 i = 0; i < flash->sharers.count; i++) {
		const struct hyb_disk_info *disk = &flash->sharers.disks[i];
		struct json_object *entry = json_put_object(disks, NULL);

		json_put_count(entry, "number", disk->number);
		json_put_text(entry, "name", name_of(disk).text);
		json_put_flag(entry, "present", disk->present);
		json_put_count(entry, "dirty_bytes", disk->dirty_bytes);
	}
}
