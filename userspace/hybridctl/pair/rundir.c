// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>
#include "lib/terminal.h"
#include "lib/text.h"
#include "rundir.h"

#define LOCK_POLL_NS	(100ULL * NSEC_PER_MSEC)
#define LOCK_POLLS	50

static int lock = -1;

struct path run_path(const char *name, const char *suffix)
{
	struct path path;

	print_to(path.text, RUN_DIRECTORY "/%s%s", name, suffix);
	return path;
}

static struct path mark_path(const char *name, const char *mark)
{
	struct path path = run_path(name, ".");

	append_to(path.text, "%s", mark);
	return path;
}

static int open_in_run(const char *name, const char *suffix)
{
	struct path path = mark_path(name, suffix);
	int fd;

	if (access(RUN_DIRECTORY, F_OK))
		mkdir(RUN_DIRECTORY, 0755);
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
	/* Even without @wait, outlast an assemble that udev has just started. */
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

/* Whoever could open the lock could also hold it, so other users must ask the kernel's list. */
static bool is_listed_as_locked(const char *path)
{
	char line[256], file[64];
	bool locked = false;
	struct stat status;
	FILE *locks = stat(path, &status) ? NULL : fopen("/proc/locks", "re");

	if (!locks)
		return false;
	print_to(file, " %02x:%02x:%llu ", major(status.st_dev), minor(status.st_dev),
		 (u64)status.st_ino);
	while (!locked && fgets(line, sizeof(line), locks))
		locked = strstr(line, " WRITE ") && strstr(line, file);
	fclose(locks);
	return locked;
}

bool pair_is_locked(const char *name)
{
	int fd = open(mark_path(name, "lock").text, O_RDONLY | O_CLOEXEC);
	bool locked;

	if (fd < 0)
		return is_listed_as_locked(mark_path(name, "lock").text);
	locked = flock(fd, LOCK_SH | LOCK_NB);
	close(fd);
	return locked;
}

bool pair_is_marked(const char *name, const char *mark)
{
	return !access(mark_path(name, mark).text, F_OK);
}

bool mark_pair(const char *name, const char *mark, bool on)
{
	int fd;

	if (on == pair_is_marked(name, mark))
		return true;
	if (!on)
		return !unlink(mark_path(name, mark).text);
	fd = open_in_run(name, mark);
	return fd >= 0 && !close(fd);
}
