// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include "bcache_disk.h"
#include "disk_identity.h"
#include "hybridctl/system/contents.h"
#include "lib/text.h"

#define PARTITION_TAG	"PARTUUID="
/* In an MBR a partition has no UUID. libblkid makes one up from the disk's id and the number. */
#define MBR_TAG_BYTES	(sizeof(PARTITION_TAG "01234567-01") - 1)
#define MBR_DISK_BYTES	(sizeof(PARTITION_TAG "01234567") - 1)

static void describe(struct record *record, dev_t disk, struct contents *contents)
{
	u64 start = strtoull(blockdev_attribute(disk, "start").text, NULL, 10);

	contents_probe(blockdev_path(disk).text, contents);
	print_to(record->disk, "%s", blockdev_identity(disk).text);
	print_to(record->disk_tag, "%s", contents->tag);
	record->disk_start = start ?: contents->partition_start;
	print_to(record->disk_contents, "%s", record->disk_start ? contents->inner_tag : "");
}

void note_disk(struct record *record, dev_t disk)
{
	struct contents contents;

	describe(record, disk, &contents);
	/* An initramfs would use a volume, an array or swap on the bare disk, unless it knows. */
	record->in_initramfs |= record->early || !contents.plain_filesystem || is_bcache_disk(disk);
}

static bool are_equal(const char *one, const char *other)
{
	return one[0] && !strcmp(one, other);
}

bool follow_partition(struct record *record, dev_t disk)
{
	struct record now = *record;
	struct contents contents;

	describe(&now, disk, &contents);
	/* Without udev, a drive shows no serial number. */
	if (!now.disk_start || (record->disk[0] && !now.disk[0]) ||
	    (now.disk_start == record->disk_start && !strcmp(now.disk, record->disk) &&
	     !strcmp(now.disk_tag, record->disk_tag) &&
	     !strcmp(now.disk_contents, record->disk_contents)))
		return false;
	*record = now;
	return true;
}

/* Leaves out the partition's number: "-partN" at the end, or kpartx's "partN-" at the start. */
static struct blockdev_text drive_of(const char *identity)
{
	static const char mapped[] = "dm:part", suffix[] = "-part";
	size_t length = strlen(identity), stem = length;
	struct blockdev_text drive;

	while (stem && isdigit((unsigned char)identity[stem - 1]))
		stem--;
	if (stem >= strlen(suffix) && starts_with(identity + stem - strlen(suffix), suffix))
		length = stem - strlen(suffix);
	if (starts_with(identity, mapped) && strchr(identity, '-'))
		print_to(drive.text, "dm:%s", strchr(identity, '-') + 1);
	else
		print_to(drive.text, "%.*s", (int)length, identity);
	return drive;
}

static bool has_mbr_tag(const struct record *record)
{
	return starts_with(record->disk_tag, PARTITION_TAG) &&
	       strlen(record->disk_tag) == MBR_TAG_BYTES;
}

static bool has_unique_tag(const struct record *record)
{
	return starts_with(record->disk_tag, PARTITION_TAG) && !has_mbr_tag(record);
}

static bool is_partition(const struct record *record)
{
	return record->disk_start || starts_with(record->disk_tag, PARTITION_TAG) ||
	       strcmp(drive_of(record->disk).text, record->disk) != 0;
}

bool is_known_by_number_alone(const struct record *record)
{
	return is_partition(record) && !record->disk_start && !has_unique_tag(record);
}

static bool share_mbr(const struct record *known, const struct record *seen)
{
	return has_mbr_tag(known) && has_mbr_tag(seen) &&
	       !strncmp(known->disk_tag, seen->disk_tag, MBR_DISK_BYTES);
}

static bool share_drive(const struct record *known, const struct record *seen)
{
	if (known->disk[0])
		return !strcmp(drive_of(known->disk).text, drive_of(seen->disk).text);
	return share_mbr(known, seen) || are_equal(known->disk_tag, seen->disk_tag);
}

bool is_on_recorded_drive(const struct record *record, dev_t device)
{
	struct contents contents;
	struct record seen;

	describe(&seen, device, &contents);
	return seen.disk_start && share_drive(record, &seen);
}

/* A partition's number changes when others come and go, so it counts least. */
static enum likeness compare_partitions(const struct record *known, const struct record *seen)
{
	bool uuid = has_unique_tag(known) && are_equal(known->disk_tag, seen->disk_tag);
	bool contents = are_equal(known->disk_contents, seen->disk_contents);
	bool tag = are_equal(known->disk_tag, seen->disk_tag);
	bool number = are_equal(known->disk, seen->disk) || tag;
	bool start = known->disk_start == seen->disk_start;

	if (!share_drive(known, seen)) {
		if (has_mbr_tag(known) && known->disk_start)
			tag = share_mbr(known, seen) && start;
		return tag || (start && contents) ? LIKE_A_COPY : UNLIKE;
	}
	if (uuid || (start && contents))
		return uuid && start ? SAME_IN_ALL : uuid ? SAME_UUID : SAME_PLACE_AND_CONTENTS;
	if (contents)
		return number ? SAME_NUMBER_AND_CONTENTS : SAME_CONTENTS_ELSEWHERE;
	if (known->disk_start ? !start : !number)
		return UNLIKE;
	return has_unique_tag(known) ? LIKE_A_COPY : SAME_PLACE;
}

enum likeness likeness_to_disk(const struct record *record, dev_t device)
{
	struct contents contents;
	struct record seen;
	bool same_tag;

	describe(&seen, device, &contents);
	if (is_partition(record) && seen.disk_start)
		return compare_partitions(record, &seen);
	same_tag = are_equal(record->disk_tag, seen.disk_tag);
	if (are_equal(record->disk, seen.disk))
		return same_tag ? SAME_IN_ALL : SAME_PLACE;
	if (!same_tag)
		return UNLIKE;
	return record->disk[0] ? LIKE_A_COPY : SAME_UUID;
}
