// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <getopt.h>
#include <poll.h>
#include <signal.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>
#include "command.h"
#include "hybridctl/pair/change.h"
#include "hybridctl/pair/drain.h"
#include "hybridctl/system/freeze.h"
#include "lib/blockdev.h"
#include "lib/program.h"
#include "lib/terminal.h"
#include "lib/units.h"

#define DEFAULT_TIMEOUT_NS (60ULL * NSEC_PER_SEC)

struct quiescence {
	struct running hybrid;
	struct intent intent;
	const char *const *command;
	bool freeze;
	u64 timeout_ns;		/* of the freeze; 0 for none */
};

/* Whether the other end spoke or went away in time. */
static bool await_peer(int peer, u64 timeout_ns)
{
	struct pollfd wanted = { peer, POLLIN };
	u64 start_ns = monotonic_ns();

	while (poll(&wanted, 1, timeout_ns ? 100 : -1) <= 0)
		if (timeout_ns && monotonic_ns() - start_ns >= timeout_ns)
			return false;
	return true;
}

static bool receive(int peer)
{
	char byte;

	await_peer(peer, 0);
	return recv(peer, &byte, 1, 0) == 1;
}

/*
 * The keeper is a process that outlives a kill of this one, and is not held up with a command
 * that writes to a frozen filesystem. It freezes when told to, and answers. Once the socket
 * closes it thaws, and ends the change. It shares this process's lock.
 */
static bool keep(struct quiescence *job, int peer, pid_t parent)
{
	struct frozen frozen = {};
	bool in_time = true;

	setsid();
	if (receive(peer) && (!job->freeze || freeze_filesystems(job->hybrid.device, &frozen))) {
		send(peer, "", 1, MSG_NOSIGNAL);
		in_time = await_peer(peer, frozen.count ? job->timeout_ns : 0);
	}
	thaw(&frozen);
	if (!in_time) {
		warnx("%s was thawed after %s, before %s had ended; see --timeout",
		      job->hybrid.name, format_duration(job->timeout_ns).text, job->command[0]);
		if (getppid() == parent)
			kill(parent, SIGINT);
	}
	shutdown(peer, SHUT_WR);
	await_peer(peer, 0);
	job->intent.thawed = true;
	return change_end(&job->intent) && in_time;
}

/* In bypass the disk stays complete, so the drain need not wait for the freeze. */
static int run_command(struct quiescence *job, int keeper)
{
	enum drain_outcome outcome = enter_bypass(&job->hybrid);

	if (outcome != DRAIN_DONE)
		return drain_exit_code(outcome) ?: EXIT_FAILED;
	if (send(keeper, "", 1, MSG_NOSIGNAL) != 1 || !receive(keeper) || interrupted())
		return EXIT_FAILED;
	if (!blockdev_flush(job->hybrid.device)) {
		warn("cannot flush %s", job->hybrid.name);
		return EXIT_FAILED;
	}
	if (!program_run(job->command))
		return EXIT_FAILED;
	/* Settings can be changed through sysfs, which takes no lock. */
	if (running_refresh(&job->hybrid) && !job->hybrid.stats.dirty_bytes)
		return EXIT_OK;
	warnx("the disk of %s did not stay complete while %s ran", job->hybrid.name,
	      job->command[0]);
	return EXIT_FAILED;
}

static int quiesce(struct quiescence *job)
{
	pid_t parent = getpid(), keeper = -1;
	int ends[2], result, status = -1;

	catch_interruptions();
	fflush(NULL);
	if (!socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends))
		keeper = fork();
	if (keeper < 0) {
		warn("cannot start a process");
		change_end(&job->intent);
		return EXIT_FAILED;
	}
	close(ends[!keeper]);
	if (!keeper)
		_exit(!keep(job, ends[0], parent));
	result = run_command(job, ends[1]);
	close(ends[1]);
	while (waitpid(keeper, &status, 0) < 0 && errno == EINTR)
		continue;
	if (!WIFEXITED(status))
		change_end(&job->intent);
	if (result != EXIT_OK)
		warnx("%s did not succeed, or was not run", job->command[0]);
	return result ?: status ? EXIT_FAILED : EXIT_OK;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "timeout", required_argument, NULL, 't' },
		{ "no-freeze", no_argument, NULL, 'n' },
		{}
	};
	struct quiescence job = { .freeze = true, .timeout_ns = DEFAULT_TIMEOUT_NS };
	int option, own = 1, result = EXIT_FAILED;

	while (own < argc && strcmp(argv[own], "--") != 0)
		own++;
	while ((option = getopt_long(own, argv, "", options, NULL)) != -1) {
		if (option == '?')
			return wrong_usage("quiesce", NULL);
		if (option == 't' && parse_duration(optarg, &job.timeout_ns))
			return wrong_usage("quiesce", "'%s' is not a time, such as 30s", optarg);
		job.freeze &= option != 'n';
	}
	if (own - optind != 1 || own + 1 >= argc)
		return wrong_usage("quiesce", "quiesce needs a name, then --, then a command");
	job.command = (const char *const *)argv + own + 1;
	if (change_lock_running(argv[optind], &job.hybrid) &&
	    change_prepare(&job.intent, job.hybrid.name, CHANGE_QUIESCE, &job.hybrid) &&
	    change_begin(&job.intent, false))
		result = quiesce(&job);
	intent_free(&job.intent);
	return result;
}

const struct command cmd_quiesce = {
	.name = "quiesce",
	.summary = "Keep the disk complete and still while a command takes a snapshot of it",
	.help =
	"Usage: hybridctl quiesce NAME [OPTION...] -- COMMAND [ARGUMENT...]\n"
	"\n"
	"Drains the device, freezes the filesystems on it, and runs COMMAND. Then it thaws them and\n"
	"uses the flash again, even if it is killed. Exits with 1 if COMMAND fails.\n"
	"\n"
	"  --timeout TIME  thaw, interrupt COMMAND and fail after this long; 60s, or 0 for never\n"
	"  --no-freeze     let writes go on, as COMMAND needs if it writes to those filesystems;\n"
	"                  the snapshot is then as after a power cut\n"
	"\n"
	"Example: hybridctl quiesce data -- lvcreate --snapshot --size 1G --name nightly vg/data\n",
	.run = run,
};
