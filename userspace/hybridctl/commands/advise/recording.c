// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <signal.h>
#include <unistd.h>
#include "hybridctl/system/mounts.h"
#include "lib/blockdev.h"
#include "lib/memory.h"
#include "lib/program.h"
#include "lib/units.h"
#include "recording.h"
#include "sim/scratch.h"

bool recording_add(struct recording *recording, const char *path)
{
	dev_t device = blockdev_at(path) ?: device_under(path);

	if (access(path, F_OK)) {
		warn("%s", path);
		return false;
	}
	if (!device) {
		warnx("%s lies on no block device; give the device itself", path);
		return false;
	}
	for (unsigned int i = 0; i < recording->count; i++)
		if (recording->devices[i] == device)
			return true;
	if (recording->count == ARRAY_SIZE(recording->devices)) {
		warnx("at most %u devices can be recorded at once", recording->count);
		return false;
	}
	recording->devices[recording->count++] = device;
	return true;
}

static int open_file(const struct recording *recording)
{
	int fd;

	if (!recording->save_as)
		return scratch_open();
	fd = open(recording->save_as, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
	if (fd < 0)
		warn("cannot make %s", recording->save_as);
	return fd;
}

static bool run_blktrace(const struct recording *recording, const char *names, int fd)
{
	const char *argv[8 + 2 * LOOP_MAX_DISKS] = { "blktrace", "-a", "queue", "-o", "-", "-w" };
	struct blockdev_text paths[LOOP_MAX_DISKS];
	char seconds[24];
	sighandler_t before;
	pid_t child;
	bool done;

	print_to(seconds, "%llu", DIV_ROUND_UP(recording->duration_ns, NSEC_PER_SEC));
	argv[6] = seconds;
	for (unsigned int i = 0; i < recording->count; i++) {
		paths[i] = blockdev_path(recording->devices[i]);
		argv[7 + 2 * i] = "-d";
		argv[8 + 2 * i] = paths[i].text;
	}
	fprintf(stderr, "Recording %s for %s. Ctrl-C ends that early, and advises on what there is.\n",
		names, format_duration(recording->duration_ns).text);
	child = program_start(argv, -1, fd);
	/* The terminal sends its interrupt to blktrace as well, which then finishes the file. */
	before = signal(SIGINT, SIG_IGN);
	done = program_wait(child);
	signal(SIGINT, before);
	return done;
}

struct input *recording_make(const struct recording *recording)
{
	char names[256] = "";
	int fd;

	if (!program_exists("blktrace")) {
		warnx("recording needs root, and blktrace on the PATH; on Debian it comes in blktrace");
		return NULL;
	}
	for (unsigned int i = 0; i < recording->count; i++)
		append_to(names, "%s%s", i ? ", " : "", blockdev_path(recording->devices[i]).text);
	fd = open_file(recording);
	if (fd < 0)
		return NULL;
	if (!run_blktrace(recording, names, fd))
		warnx("blktrace failed; it needs root, debugfs at /sys/kernel/debug, and no other trace of the device");
	else if (lseek(fd, 0, SEEK_END) <= 0)
		warnx("blktrace recorded nothing; if it gave no reason, no request reached %s",
		      names);
	else if (!lseek(fd, 0, SEEK_SET))
		return input_open_fd(recording->save_as ?: names, fd);
	if (recording->save_as && !lseek(fd, 0, SEEK_END))
		unlink(recording->save_as);
	close(fd);
	return NULL;
}
