// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <mntent.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include "freeze.h"
#include "lib/blockdev.h"
#include "lib/text.h"
#include "mounts.h"

static void add(struct frozen *list, int fd)
{
	list->fds = make_room(list->fds, list->count, sizeof(fd));
	list->fds[list->count++] = fd;
}

/* In the order in which they were mounted. A mount that another one covers is out of reach. */
static struct frozen open_filesystems(dev_t device)
{
	FILE *table = setmntent("/proc/self/mounts", "re");
	struct frozen list = {};
	struct mntent entry;
	char line[3 * PATH_MAX];

	while (table && getmntent_r(table, &entry, line, sizeof(line))) {
		dev_t source = blockdev_at(entry.mnt_fsname);
		int fd;

		if (!blockdev_rests_on(source, device) || device_under(entry.mnt_dir) != source)
			continue;
		fd = open(entry.mnt_dir, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
		if (fd >= 0)
			add(&list, fd);
	}
	if (table)
		endmntent(table);
	return list;
}

bool freeze_filesystems(dev_t device, struct frozen *frozen)
{
	struct frozen all = open_filesystems(device);
	int error = 0;

	*frozen = (struct frozen){};
	while (all.count) {
		int fd = all.fds[--all.count];

		if (!error && !ioctl(fd, FIFREEZE, 0)) {
			add(frozen, fd);
			continue;
		}
		/* One that is mounted twice is busy the second time, and FAT can only be synced. */
		if (!error && errno != EBUSY && (errno != EOPNOTSUPP || syncfs(fd)))
			error = errno;
		close(fd);
	}
	free(all.fds);
	if (!error)
		return true;
	/* The message may go to one of them. */
	thaw(frozen);
	warnx("cannot freeze a filesystem on %s: %s", blockdev_path(device).text, strerror(error));
	return false;
}

void thaw(struct frozen *frozen)
{
	while (frozen->count) {
		int fd = frozen->fds[--frozen->count];

		ioctl(fd, FITHAW, 0);
		close(fd);
	}
	free(frozen->fds);
	frozen->fds = NULL;
}

void thaw_filesystems(dev_t device)
{
	struct frozen all = open_filesystems(device);

	thaw(&all);
}
