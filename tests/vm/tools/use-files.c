// SPDX-License-Identifier: GPL-2.0-only
/*
 * use-files DIRECTORY STEPS PAUSE-MS SEED: ordinary work on a few dozen files.
 * A step writes, replaces or removes one, after a pause of
 * PAUSE-MS on average. Exits with 3 on an error, which is how it ends at a
 * power cut. One process does it all, as starting one is slow in the VM.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include <portable.h>

#define FILES		48
#define SMALL_BYTES	(16 << 10)
#define LARGE_BYTES	(512 << 10)

enum { MISUSE = 2, IO_ERROR };

static unsigned int seed;

static unsigned int below(unsigned int bound)
{
	return rand_r(&seed) % bound;
}

static void write_file(const char *name, int flags, bool durably)
{
	static u8 data[LARGE_BYTES];
	ssize_t bytes = 1 + below(below(32) ? SMALL_BYTES : LARGE_BYTES);
	int file = open(name, O_WRONLY | O_CREAT | flags, 0644);

	memset(data, (int)below(256), bytes);
	if (file < 0 || write(file, data, bytes) != bytes || (durably && fsync(file)) ||
	    close(file))
		err(IO_ERROR, "%s", name);
}

static void step(void)
{
	unsigned int dice = below(10);
	char name[16];

	snprintf(name, sizeof(name), "file-%u", below(FILES));
	if (dice < 3) {
		write_file("history", O_APPEND, true);
	} else if (dice < 7) {
		write_file(name, 0, below(2));
	} else if (dice < 9) {
		write_file("new", O_TRUNC, true);
		if (rename("new", name))
			err(IO_ERROR, "%s", name);
	} else if (unlink(name) && errno != ENOENT) {
		err(IO_ERROR, "%s", name);
	}
}

int main(int argc, char **argv)
{
	unsigned int pause_ms;

	if (argc != 5)
		errx(MISUSE, "usage: use-files DIRECTORY STEPS PAUSE-MS SEED");
	if (chdir(argv[1]))
		err(MISUSE, "%s", argv[1]);
	pause_ms = strtoul(argv[3], NULL, 0);
	seed = strtoul(argv[4], NULL, 0);
	write_file("history", O_TRUNC, true);
	for (long left = strtol(argv[2], NULL, 0); left > 0; left--) {
		usleep(below(2 * pause_ms + 1) * 1000);
		step();
	}
	write_file("history", O_APPEND, true);
	return 0;
}
