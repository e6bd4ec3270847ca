// SPDX-License-Identifier: GPL-2.0-only
#include <blkid/blkid.h>
#include <err.h>
#include <mntent.h>
#include "lib/blockdev.h"
#include "lib/text.h"
#include "links.h"
#include "mounts.h"

#define MOUNTS	"/proc/self/mounts"
#define FSTAB	"/etc/fstab"
#define CRYPTTAB "/etc/crypttab"

/* Returns NULL at the end, having closed the table. */
static struct mntent *next_entry(FILE *table)
{
	struct mntent *entry = table ? getmntent(table) : NULL;

	if (table && !entry)
		endmntent(table);
	return entry;
}

static dev_t device_named(const char *source)
{
	char *path = blkid_evaluate_spec(source, NULL);
	dev_t device = path ? blockdev_at(path) : 0;

	free(path);
	return device;
}

bool mounted_at(dev_t device, char directory[PATH_MAX])
{
	FILE *table = setmntent(MOUNTS, "re");
	struct mntent *entry;
	bool found = false;

	while ((entry = next_entry(table)))
		if (!found && blockdev_rests_on(blockdev_at(entry->mnt_fsname), device))
			found = print_sized(directory, PATH_MAX, "%s", entry->mnt_dir);
	return found;
}

/* stat() would not do: btrfs makes up its device numbers. */
dev_t device_under(const char *path)
{
	char real[PATH_MAX];
	struct mntent *entry;
	size_t longest = 0;
	dev_t device = 0;
	FILE *table;

	if (!realpath(path, real))
		return 0;
	table = setmntent(MOUNTS, "re");
	while ((entry = next_entry(table))) {
		size_t length = strlen(entry->mnt_dir);

		if (length >= longest && starts_with(real, entry->mnt_dir) &&
		    (length == 1 || real[length] == '/' || !real[length])) {
			longest = length;
			device = blockdev_at(entry->mnt_fsname);
		}
	}
	return device;
}

bool holds_directory(dev_t device, const char *directory)
{
	dev_t listed = 0, mounted = device_under(directory);
	FILE *table = setmntent(FSTAB, "re");
	struct mntent *entry;

	while ((entry = next_entry(table)))
		if (!strcmp(entry->mnt_dir, directory))
			listed = device_named(entry->mnt_fsname);
	return blockdev_rests_on(listed ?: mounted, device);
}

static bool names_bare(const char *source, dev_t disk)
{
	dev_t device = blockdev_at(source);

	return device && (device == disk || blockdev_parent(device) == disk) &&
	       !link_passes_to_hybrid(source);
}

bool unlocks_bare(dev_t disk, bool early, struct path *source)
{
	/* Its lines have the form of fstab's, with the device second. */
	FILE *table = setmntent(CRYPTTAB, "re");
	struct mntent *entry;
	bool found = false;

	while ((entry = next_entry(table))) {
		const char *named = entry->mnt_dir;

		/* Debian's initramfs asks blkid for PARTUUID= and PARTLABEL=, and not udev. */
		if (names_bare(named, disk) ||
		    (early && starts_with(named, "PART") && device_named(named) == disk))
			found = print_to(source->text, "%s", named);
	}
	return found;
}

void warn_of_bare_mounts(dev_t disk)
{
	struct mntent *entry;
	struct path source;
	FILE *table;

	if (unlocks_bare(disk, false, &source))
		warnx(CRYPTTAB " names the bare %s; change that to its UUID=", source.text);
	table = setmntent(FSTAB, "re");
	while ((entry = next_entry(table)))
		if (names_bare(entry->mnt_fsname, disk))
			warnx(FSTAB " names the bare %s for %s; change that to its UUID=",
			      entry->mnt_fsname, entry->mnt_dir);
}

bool boots_from_bare(dev_t disk, struct path *root)
{
	char line[PATH_MAX], *rest = line, *word;

	root->text[0] = '\0';
	read_line(line, sizeof(line), "/proc/cmdline");
	while ((word = strsep(&rest, " ")))
		if (starts_with(word, "root="))
			print_to(root->text, "%s", word + strlen("root="));
	return names_bare(root->text, disk);
}
