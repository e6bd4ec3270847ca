// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <fcntl.h>
#include <libgen.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>
#include "lib/terminal.h"
#include "lib/text.h"
#include "rundir.h"

#define LOCK_POLL_NS	(100ULL * NSEC_PER_MSEC)
#define LOCK_POLLS	50

static int lock = -1;

static struct path run_path(const char *name, const char *suffix)
{
	struct path path;

	print_to(path.text, "/run/dm-hybrid/%s.%s", name, suffix);
	return path;
}

static int open_in_run(const char *name, const char *suffix)
{
	struct path path = run_path(name, suffix), directory = path;
	int fd;

	mkdir(dirname(directory.text), 0755);
	fd = open(path.text, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
	if (fd < 0 && geteuid())
		warnx("only root may change %s", name);
	else if (fd < 0)
		warn("cannot create %s", path.text);
	return fd;
}

void unlock_pair(void)
{
	if (lock >= 0)
		close(lock);
	lock = -1;
}

bool lock_pair(const char *name, bool wait)
{
	unlock_pair();
	lock = open_in_run(name, "lock");
	if (lock < 0)
		return false;
	/* An assembly that udev started holds it only briefly. */
	for (int i = 0; wait || i < LOCK_POLLS; i++) {
		if (!flock(lock, LOCK_EX | (wait ? 0 : LOCK_NB)))
			return true;
		if (wait || interrupted())
			break;
		pause_ns(LOCK_POLL_NS);
	}
	warnx("another hybridctl is working on %s; try again when it has ended", name);
	return false;
}

bool pair_is_marked(const char *name, const char *mark)
{
	return !access(run_path(name, mark).text, F_OK);
}

bool mark_pair(const char *name, const char *mark, bool on)
{
	int fd;

	if (!on)
		return !unlink(run_path(name, mark).text) || errno == ENOENT;
	fd = open_in_run(name, mark);
	return fd >= 0 && !close(fd);
}
