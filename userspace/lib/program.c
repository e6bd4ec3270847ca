// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>
#include "memory.h"
#include "program.h"
#include "terminal.h"
#include "text.h"

#define EXIT_NOT_RUN	127
#define REMINDER_NS	(200ULL * NSEC_PER_MSEC)

pid_t program_start(const char *const *argv, int input, int output)
{
	pid_t child;

	fflush(NULL);
	child = fork();
	if (child < 0)
		warn("cannot run %s", argv[0]);
	if (child)
		return child;
	prctl(PR_SET_PDEATHSIG, SIGINT);
	if ((input < 0 || dup2(input, STDIN_FILENO) >= 0) &&
	    (output < 0 || dup2(output, STDOUT_FILENO) >= 0))
		execvp(argv[0], (char *const *)argv);
	warn("cannot run %s", argv[0]);
	_exit(EXIT_NOT_RUN);
}

bool program_wait(pid_t child)
{
	pid_t ended;
	int status;

	if (child < 0)
		return false;
	/* The interruption may have come before the wait, or before the child could heed it. */
	while ((ended = waitpid(child, &status, interrupted() ? WNOHANG : 0)) <= 0) {
		if (ended < 0 && errno != EINTR)
			return false;
		if (interrupted()) {
			kill(child, SIGINT);
			pause_ns(REMINDER_NS);
		}
	}
	return WIFEXITED(status) && !WEXITSTATUS(status);
}

bool program_run(const char *const *argv)
{
	return program_wait(program_start(argv, -1, -1));
}

FILE *program_open(const char *const *argv, pid_t *child)
{
	int ends[2];

	if (pipe2(ends, O_CLOEXEC)) {
		warn("cannot run %s", argv[0]);
		return NULL;
	}
	*child = program_start(argv, -1, ends[1]);
	close(ends[1]);
	return must_have(fdopen(ends[0], "r"));
}

bool program_close(FILE *output, pid_t child)
{
	if (!output)
		return false;
	/* It would otherwise die of SIGPIPE. */
	while (fgetc(output) != EOF)
		continue;
	fclose(output);
	return program_wait(child);
}

bool program_exists(const char *name)
{
	char path[PATH_MAX];

	for (const char *rest = getenv("PATH") ?: ""; *rest; rest += strspn(rest, ":")) {
		int length = strcspn(rest, ":");

		if (print_to(path, "%.*s/%s", length, rest, name) && !access(path, X_OK))
			return true;
		rest += length;
	}
	return false;
}
