// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <getopt.h>
#include <syslog.h>
#include <unistd.h>
#include "command.h"
#include "lib/program.h"
#include "lib/terminal.h"
#include "lib/text.h"
#include "lib/units.h"
#include "monitor/monitor.h"

#define INTERVAL_NS	(10ULL * NSEC_PER_SEC)
#define RETRY_NS	(600ULL * NSEC_PER_SEC)
#define REMIND_NS	(86400ULL * NSEC_PER_SEC)

static struct alert *find_or_add(struct alert_list *known, const struct alert *seen, u64 now_ns)
{
	struct alert *alert;

	for (alert = known->alerts; alert < known->alerts + known->count; alert++)
		if (!strcmp(alert->name, seen->name) && !strcmp(alert->event, seen->event))
			return alert;
	known->alerts = make_room(known->alerts, known->count, sizeof(*alert));
	alert = &known->alerts[known->count++];
	*alert = *seen;
	alert->due_ns = now_ns + seen->delay_ns;
	return alert;
}

static void tell_of_end(const struct recipients *to, struct alert alert)
{
	append_to(alert.event, "-ended");
	print_to(alert.text, "this no longer holds");
	deliver(*to, LOG_NOTICE, &alert);
}

/* Tells what is new, what has ended, and what is due to be told again. */
static void compare_with_known(const struct recipients *to, struct alert_list *known,
			       const struct alert_list *seen)
{
	u64 now_ns = monotonic_ns();
	size_t kept = 0;

	for (size_t i = 0; i < seen->count; i++) {
		struct alert *alert = find_or_add(known, &seen->alerts[i], now_ns);

		print_to(alert->text, "%s", seen->alerts[i].text);
		alert->last_seen_ns = now_ns;
		if (now_ns < alert->due_ns)
			continue;
		if (now_ns >= alert->remind_ns) {
			alert->owed = *to;
			alert->remind_ns = now_ns + REMIND_NS;
		}
		alert->owed = deliver(alert->owed, LOG_ERR, alert);
		alert->due_ns = is_anyone(alert->owed) ? now_ns + RETRY_NS : alert->remind_ns;
	}
	for (size_t i = 0; i < known->count; i++) {
		if (now_ns - known->alerts[i].last_seen_ns <= known->alerts[i].linger_ns)
			known->alerts[kept++] = known->alerts[i];
		else if (known->alerts[i].remind_ns)
			tell_of_end(to, known->alerts[i]);
	}
	known->count = kept;
}

static int keep_watch(const struct recipients *to, u64 interval_ns)
{
	struct alert_list known = {};
	struct news news;

	catch_interruptions();
	news_open(&news);
	while (!interrupted()) {
		struct alert_list seen = inspect_pairs();

		compare_with_known(to, &known, &seen);
		free(seen.alerts);
		news_wait(&news, interval_ns);
	}
	news_close(&news);
	free(known.alerts);
	return EXIT_OK;
}

static int look_once(const struct recipients *to)
{
	struct alert_list seen = inspect_pairs();

	for (size_t i = 0; i < seen.count; i++)
		seen.failed |= is_anyone(deliver(*to, LOG_ERR, &seen.alerts[i]));
	free(seen.alerts);
	if (seen.failed)
		return EXIT_FAILED;
	return seen.count ? EXIT_UNHEALTHY : EXIT_OK;
}

static int send_test(const struct recipients *to)
{
	static const struct alert test = { "-", "test", "this is how a fault would be told" };

	if (is_anyone(deliver(*to, LOG_ERR, &test)) || (to->mail && !program_exists("sendmail")))
		return EXIT_FAILED;
	return EXIT_OK;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "mail", required_argument, NULL, 'm' },
		{ "program", required_argument, NULL, 'p' },
		{ "interval", required_argument, NULL, 'i' },
		{ "oneshot", no_argument, NULL, 'o' },
		{ "test", no_argument, NULL, 't' },
		{}
	};
	bool once = false, test = false;
	u64 interval_ns = INTERVAL_NS;
	struct recipients to = {};
	int option;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		if (option == '?')
			return wrong_usage("monitor", NULL);
		if (option == 'i' &&
		    (parse_duration(optarg, &interval_ns) || interval_ns < NSEC_PER_SEC))
			return wrong_usage("monitor", "'%s' is not a time of 1s or more", optarg);
		if (option == 'm' && (!optarg[0] || strpbrk(optarg, "\r\n")))
			return wrong_usage("monitor", "--mail needs an address, on one line");
		to.mail = option == 'm' ? optarg : to.mail;
		to.program = option == 'p' ? optarg : to.program;
		once |= option == 'o';
		test |= option == 't';
	}
	if (optind < argc)
		return wrong_usage("monitor", "monitor takes no name: it watches every pair");
	/* Under systemd stderr goes to the journal too, which would have each line twice. */
	openlog("dm-hybrid", getenv("JOURNAL_STREAM") && !isatty(STDERR_FILENO) ? 0 : LOG_PERROR,
		LOG_DAEMON);
	if (test)
		return send_test(&to);
	if (geteuid()) {
		warnx("only root may monitor the pairs; 'hybridctl status --strict' works for anyone");
		return EXIT_FAILED;
	}
	return once ? look_once(&to) : keep_watch(&to, interval_ns);
}

const struct command cmd_monitor = {
	.name = "monitor",
	.summary = "Report faults and warnings, and guard a degraded mirror",
	.help =
	"Usage: hybridctl monitor [OPTION...]\n"
	"\n"
	"dm-hybrid-monitor.service runs this. It logs each fault, warning and pair that did not\n"
	"start as an error, again each day, and once more when it has ended. While an md array\n"
	"under a flash is degraded, it has that pair drain and write through.\n"
	"\n"
	"  --mail ADDRESS   also send mail, through sendmail\n"
	"  --program PATH   also run PATH EVENT NAME TEXT, for at most 30 s\n"
	"  --interval TIME  look at least this often; 10s by default\n"
	"  --oneshot        look once; exits with 3 if there was something to report\n"
	"  --test           only report the event 'test'\n"
	"\n"
	"Example: hybridctl monitor --test --mail root\n",
	.run = run,
};
