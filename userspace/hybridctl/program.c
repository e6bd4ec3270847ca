// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>
#include "program.h"
#include "terminal.h"
#include "text.h"

#define EXIT_NOT_RUN 127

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
	int status;

	if (child < 0)
		return false;
	while (waitpid(child, &status, 0) < 0) {
		if (errno != EINTR)
			return false;
		if (interrupted())
			kill(child, SIGINT);
	}
	return WIFEXITED(status) && !WEXITSTATUS(status);
}

bool program_run(const char *const *argv)
{
	return program_wait(program_start(argv, -1, -1));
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
