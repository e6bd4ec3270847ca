// SPDX-License-Identifier: GPL-2.0-only
/*
 * fail-call kill|enospc [KIND:]NUMBER COMMAND...: runs COMMAND and counts, from 1, its system calls
 * that change something, or only those of one KIND. In place of the call with that NUMBER, it kills
 * the command or returns ENOSPC. Starting another program counts as one call.
 * The file "calls" lists the kind of each call. Exits as COMMAND did, with 137 if it was killed.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/dm-ioctl.h>
#include <linux/fs.h>
#include <signal.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/user.h>
#include <sys/wait.h>
#include <unistd.h>

#define EXIT_BROKEN	125
#define EXIT_KILLED	(128 + SIGKILL)
#define CALL_STOP	(SIGTRAP | 0x80)

#define CALL(name) { SYS_##name, #name }
#define REQUEST(name) { name, #name }

struct named {
	unsigned long number;
	const char *name;
};

static const struct named changing_calls[] = {
	CALL(pwrite64), CALL(pwritev), CALL(fsync), CALL(fdatasync), CALL(ftruncate),
	CALL(rename), CALL(renameat), CALL(renameat2), CALL(unlink), CALL(unlinkat),
	CALL(mkdir), CALL(mkdirat), CALL(rmdir), CALL(mknod), CALL(mknodat),
	CALL(link), CALL(linkat), CALL(symlink), CALL(symlinkat), CALL(fchmod), CALL(chown),
	CALL(clone), CALL(clone3), {}
};

static const struct named changing_requests[] = {
	REQUEST(DM_DEV_CREATE), REQUEST(DM_DEV_REMOVE), REQUEST(DM_DEV_SUSPEND),
	REQUEST(DM_TABLE_LOAD), REQUEST(DM_TABLE_CLEAR), REQUEST(DM_TARGET_MSG),
	REQUEST(BLKRRPART), {}
};

static const char *name_in(const struct named *list, unsigned long number)
{
	while (list->name && list->number != number)
		list++;
	return list->name;
}

/* NULL for a call that changes nothing. The guest is always x86-64. */
static const char *change_made_by(const struct user_regs_struct *call)
{
	switch (call->orig_rax) {
	case SYS_openat:
		return call->rdx & (O_CREAT | O_TRUNC) ? "create" : NULL;
	case SYS_write:
	case SYS_writev:
		return call->rdi > STDERR_FILENO ? "write" : NULL;
	case SYS_ioctl:
		return name_in(changing_requests, (unsigned int)call->rsi);
	default:
		return name_in(changing_calls, call->orig_rax);
	}
}

/* Runs to the next entry to a call or exit from one. If the command ends, so does this program. */
static void run_to_call(pid_t child)
{
	long pending_signal = 0;
	int status;

	for (;;) {
		if (ptrace(PTRACE_SYSCALL, child, 0, pending_signal) ||
		    waitpid(child, &status, 0) < 0)
			err(EXIT_BROKEN, "cannot follow the command");
		if (!WIFSTOPPED(status))
			exit(WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status));
		if (WSTOPSIG(status) == CALL_STOP)
			return;
		pending_signal = WSTOPSIG(status);
	}
}

static pid_t start(char **command)
{
	pid_t child = fork();

	if (!child) {
		ptrace(PTRACE_TRACEME, 0, 0, 0);
		execvp(command[0], command);
		err(EXIT_BROKEN, "cannot run %s", command[0]);
	}
	if (child < 0 || waitpid(child, NULL, 0) < 0 ||
	    ptrace(PTRACE_SETOPTIONS, child, 0, PTRACE_O_TRACESYSGOOD | PTRACE_O_EXITKILL))
		err(EXIT_BROKEN, "cannot trace %s", command[0]);
	return child;
}

static void set_register(pid_t child, size_t offset, long value)
{
	if (ptrace(PTRACE_POKEUSER, child, offset, value))
		err(EXIT_BROKEN, "cannot change the call");
}

/* Stops at the entry to the call. */
static void run_to_change(pid_t child, char *which)
{
	const char *kind = strchr(which, ':') ? strsep(&which, ":") : NULL;
	long number = strtol(which, NULL, 10);
	FILE *calls = fopen("calls", "we");
	struct user_regs_struct call;

	if (!calls)
		err(EXIT_BROKEN, "cannot write the file calls");
	for (long count = 0;; run_to_call(child)) {
		run_to_call(child);
		if (ptrace(PTRACE_GETREGS, child, 0, &call))
			err(EXIT_BROKEN, "cannot read the call");
		if (!change_made_by(&call))
			continue;
		fprintf(calls, "%s\n", change_made_by(&call));
		if ((!kind || !strcmp(kind, change_made_by(&call))) && ++count == number)
			break;
	}
	fclose(calls);
}

int main(int argc, char **argv)
{
	pid_t child;
	int status;

	if (argc < 4 || (strcmp(argv[1], "kill") != 0 && strcmp(argv[1], "enospc") != 0))
		errx(EXIT_BROKEN, "usage: fail-call kill|enospc [KIND:]NUMBER COMMAND...");
	child = start(argv + 3);
	run_to_change(child, argv[2]);
	if (!strcmp(argv[1], "kill")) {
		kill(child, SIGKILL);
		waitpid(child, NULL, 0);
		return EXIT_KILLED;
	}
	set_register(child, offsetof(struct user_regs_struct, orig_rax), -1);
	run_to_call(child);
	set_register(child, offsetof(struct user_regs_struct, rax), -ENOSPC);
	if (ptrace(PTRACE_DETACH, child, 0, 0) || waitpid(child, &status, 0) < 0)
		err(EXIT_BROKEN, "cannot let the command go on");
	return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
