// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <unistd.h>
#include "lib/memory.h"
#include "scratch.h"

const char *scratch_directory(void)
{
	const char *directory = getenv("TMPDIR");

	return directory && *directory ? directory : "/var/tmp";
}

int scratch_open(void)
{
	char *path = must_format("%s/hybridctl-XXXXXX", scratch_directory());
	int fd = mkostemp(path, O_CLOEXEC);

	if (fd < 0)
		warn("cannot keep the trace in %s, which TMPDIR can change", scratch_directory());
	else
		unlink(path);
	free(path);
	return fd;
}
