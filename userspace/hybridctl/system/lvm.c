// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>
#include "files.h"
#include "lib/program.h"
#include "lib/terminal.h"
#include "lvm.h"

#define LOCK_POLL_NS	(100ULL * NSEC_PER_MSEC)
#define LOCK_POLLS	600

bool is_logical_volume(dev_t device)
{
	return starts_with(blockdev_attribute(device, "dm/uuid").text, "LVM-");
}

bool lvm_uses(dev_t device)
{
	static const char *const argv[] = { "lvm", "pvs", "--noheadings", "-o", "pv_name", NULL };
	char line[PATH_MAX];
	bool used = false;
	FILE *output;
	pid_t child;

	if (!program_exists("lvm"))
		return false;
	output = program_open(argv, &child);
	while (output && fgets(line, sizeof(line), output))
		used |= blockdev_at(trim(line)) == device;
	program_close(output, child);
	return used;
}

struct lvm_segments lvm_segments_on(const char *path)
{
	const char *argv[] = {
		"lvm", "pvs", "--readonly", "--config", "devices { use_devicesfile = 0 }", "--segments",
		"--noheadings", "--units", "s", "--nosuffix", "-o",
		"pe_start,vg_extent_size,pvseg_start,pvseg_size,seg_start_pe,lv_name", path, NULL
	};
	struct lvm_segments list = {};
	char line[512];
	FILE *output;
	pid_t child;

	if (!program_exists("lvm"))
		return list;
	output = program_open(argv, &child);
	while (output && fgets(line, sizeof(line), output)) {
		u64 start, extent_sectors, extent, extents, place_in_volume;
		struct lvm_segment segment;

		/* The name of an inner volume is in brackets, and free space has none. */
		if (sscanf(line, "%llu %llu %llu %llu %llu%*[ []%127[^]\n ]", &start,
			   &extent_sectors, &extent, &extents, &place_in_volume,
			   segment.volume) != 6)
			continue;
		segment.sector = start + extent * extent_sectors;
		segment.sectors = extents * extent_sectors;
		segment.first = !place_in_volume;
		list.segments = make_room(list.segments, list.count, sizeof(segment));
		list.segments[list.count++] = segment;
	}
	program_close(output, child);
	return list;
}

/* A mapping is named GROUP-VOLUME, with each hyphen within either doubled. */
static struct blockdev_text group_of(dev_t volume)
{
	struct blockdev_text name = blockdev_attribute(volume, "dm/name"), group = {};
	char *end = group.text;

	for (const char *next = name.text; *next && (*next != '-' || *++next == '-'); next++)
		*end++ = *next;
	return group;
}

static int compare_names(const void *one, const void *other)
{
	return strcmp(one, other);
}

static bool find_lock_directory(struct path *directory)
{
	static const char *const argv[] = {
		"lvm", "config", "--typeconfig", "full", "global/locking_dir", NULL
	};
	pid_t child;
	FILE *output = program_open(argv, &child);
	bool found = output && fscanf(output, "locking_dir=\"%1023[^\"]", directory->text) == 1;

	if (program_close(output, child) && found)
		return true;
	warnx("cannot find out where LVM keeps its locks");
	return false;
}

/* LVM removes a lock's file as it lets go, so the lock counts only if the file is still there. */
static int try_lock(const char *path)
{
	int fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600), error = EWOULDBLOCK;
	struct stat status;

	if (fd < 0)
		return -errno;
	if (flock(fd, LOCK_EX | LOCK_NB) || fstat(fd, &status))
		error = errno;
	else if (status.st_nlink)
		return fd;
	close(fd);
	return -error;
}

static bool lock_group(const char *directory, const char *group, struct lvm_locks *locks)
{
	struct path path;
	int fd, polls = 0;

	print_to(path.text, "%s/V_%s", directory, group);
	if (access(directory, F_OK))
		mkdir(directory, 0700);
	while ((fd = try_lock(path.text)) == -EWOULDBLOCK && polls++ < LOCK_POLLS && !interrupted())
		pause_ns(LOCK_POLL_NS);
	if (fd < 0) {
		warnx("cannot lock the volume group %s: %s", group,
		      fd == -EWOULDBLOCK ? "an LVM command is working on it" : strerror(-fd));
		return false;
	}
	locks->fds = make_room(locks->fds, locks->count, sizeof(fd));
	locks->fds[locks->count++] = fd;
	return true;
}

bool lvm_lock(const struct blockdev_list *devices, struct lvm_locks *locks)
{
	struct name_list groups = {};
	struct path directory;
	bool locked;

	*locks = (struct lvm_locks){};
	for (size_t i = 0; i < devices->count; i++)
		if (is_logical_volume(devices->devices[i]))
			name_list_add(&groups, group_of(devices->devices[i]).text);
	if (!groups.count)
		return true;
	/* LVM takes several locks in this order too. */
	qsort(groups.names, groups.count, sizeof(*groups.names), compare_names);
	locked = find_lock_directory(&directory);
	for (size_t i = 0; locked && i < groups.count; i++)
		if (!i || strcmp(groups.names[i], groups.names[i - 1]) != 0)
			locked = lock_group(directory.text, groups.names[i], locks);
	free(groups.names);
	return locked;
}

void lvm_unlock(struct lvm_locks *locks)
{
	while (locks->count)
		close(locks->fds[--locks->count]);
	free(locks->fds);
	locks->fds = NULL;
}
