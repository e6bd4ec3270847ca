// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <getopt.h>
#include <libgen.h>
#include <signal.h>
#include <sys/random.h>
#include <sys/statvfs.h>
#include <sys/wait.h>
#include <unistd.h>
#include "command.h"
#include "compare/compare.h"
#include "hybridctl/pair/change.h"
#include "hybridctl/pair/drain.h"
#include "lib/memory.h"
#include "lib/program.h"
#include "lib/terminal.h"
#include "lib/text.h"

#define CHUNK_BYTES	(1U << 20)
#define MIN_FILE_BYTES	(4 * CHUNK_BYTES)
#define MIN_RUNTIME_NS	(10 * NSEC_PER_MSEC)

/*
 * A child that waits for this process to end, and then ends the change. So the
 * settings come back at once, even after SIGKILL. Returns the pipe to close.
 */
static int start_restorer(struct intent *intent, pid_t *restorer)
{
	int ends[2];
	char byte;

	fflush(NULL);
	if (pipe2(ends, O_CLOEXEC))
		err(EXIT_FAILED, "cannot make a pipe");
	*restorer = fork();
	if (*restorer < 0)
		err(EXIT_FAILED, "cannot start a process");
	close(ends[!*restorer]);
	if (*restorer)
		return ends[1];
	setsid();
	while (read(ends[0], &byte, 1) < 0 && errno == EINTR)
		continue;
	_exit(!change_end(intent));
}

/* The file is unlinked at once, so that none is left behind after a kill. */
static int open_scratch(const struct comparison *comparison)
{
	char path[PATH_MAX];
	struct statvfs space;
	int fd;

	print_to(path, "%s/.hybridctl-XXXXXX", comparison->directory);
	fd = mkostemp(path, O_CLOEXEC);
	if (fd < 0) {
		warn("cannot make a scratch file in %s", comparison->directory);
		return -1;
	}
	unlink(path);
	if (fstatvfs(fd, &space) || (u64)space.f_bavail * space.f_frsize > comparison->file_bytes)
		return fd;
	warnx("%s has %s free, and the scratch file needs %s; give a smaller --size",
	      comparison->directory, format_size((u64)space.f_bavail * space.f_frsize).text,
	      format_size(comparison->file_bytes).text);
	close(fd);
	return -1;
}

/* Holes would be read without the disk, and zeroes could be compressed. */
static bool fill_scratch(const struct comparison *comparison, int fd)
{
	void *chunk = must_alloc(1, CHUNK_BYTES);
	bool written = getrandom(chunk, CHUNK_BYTES, 0) > 0;

	for (u64 done = 0; written && done < comparison->file_bytes; done += CHUNK_BYTES) {
		show_progress((double)done / comparison->file_bytes, "writing the scratch file");
		errno = ENOSPC;
		written = !interrupted() && write(fd, chunk, CHUNK_BYTES) == CHUNK_BYTES;
	}
	written = written && !syncfs(fd);
	end_progress();
	if (!written && !interrupted())
		warn("cannot write the scratch file in %s", comparison->directory);
	free(chunk);
	return written;
}

static double seconds_since(u64 ns)
{
	return (double)(monotonic_ns() - ns) / NSEC_PER_SEC;
}

/* The drain belongs to the job: it is work that the hybrid put off. */
static bool measure(struct comparison *comparison, struct job_result *result, enum side side,
		    int scratch)
{
	struct measurement *measurement = &result->sides[side];
	struct running *hybrid = &comparison->hybrid;
	struct head_trace trace;
	bool tracing = head_trace_start(&trace, hybrid->disk), done;
	u64 started_ns = monotonic_ns();

	done = fio_run(comparison, result->job, scratch, measurement);
	measurement->job_seconds = seconds_since(started_ns);
	done = done && running_refresh(hybrid);
	measurement->dirty_bytes = hybrid->stats.dirty_bytes;
	done = done && drain_running(hybrid) == DRAIN_DONE;
	measurement->drain_seconds = seconds_since(started_ns) - measurement->job_seconds;
	if (tracing)
		head_trace_stop(&trace, started_ns, measurement);
	return done;
}

static bool measure_side(struct comparison *comparison, enum side side, int scratch)
{
	bool done = true;

	for (size_t i = 0; done && i < comparison->count; i++) {
		show_progress((double)(side * comparison->count + i) / (SIDES * comparison->count),
			      "%s on the %s", comparison->results[i].job->name, side_names[side]);
		done = measure(comparison, &comparison->results[i], side, scratch);
	}
	end_progress();
	return done;
}

static bool measure_all(struct comparison *comparison, int scratch)
{
	struct running *hybrid = &comparison->hybrid;

	return enter_bypass(hybrid) == DRAIN_DONE && fill_scratch(comparison, scratch) &&
	       measure_side(comparison, PLAIN, scratch) &&
	       running_configure(hybrid, &comparison->settings) &&
	       measure_side(comparison, HYBRID, scratch);
}

static bool measure_and_restore(struct comparison *comparison)
{
	int restorer_pipe, scratch, status = 1;
	pid_t restorer;
	struct intent intent;
	bool done;

	catch_interruptions();
	if (!change_prepare(&intent, comparison->hybrid.name, CHANGE_COMPARE,
			    &comparison->hybrid) ||
	    !change_begin(&intent, false)) {
		intent_free(&intent);
		return false;
	}
	restorer_pipe = start_restorer(&intent, &restorer);
	intent_free(&intent);
	scratch = open_scratch(comparison);
	done = scratch >= 0 && measure_all(comparison, scratch);
	if (scratch >= 0)
		close(scratch);
	close(restorer_pipe);
	while (waitpid(restorer, &status, 0) < 0 && errno == EINTR)
		continue;
	if (status)
		warnx("the settings of %s may not be restored; see 'hybridctl get'",
		      comparison->hybrid.name);
	else if (interrupted())
		warnx("interrupted; the settings of %s are as they were", comparison->hybrid.name);
	return done && !status;
}

static bool can_begin(struct comparison *comparison, const char *report)
{
	struct running *hybrid = &comparison->hybrid;
	char directory[PATH_MAX], report_copy[PATH_MAX];

	print_to(report_copy, "%s", report);
	if (!realpath(comparison->directory, directory)) {
		warn("cannot use the directory %s", comparison->directory);
		return false;
	}
	if (!change_lock_running(directory, hybrid))
		return false;
	comparison->settings = hybrid->settings;
	if (hybrid->state != HYB_STATE_OK)
		warnx("%s is in state %s; see 'hybridctl status'", hybrid->name,
		      hyb_state_name(hybrid->state));
	else if (!program_exists("fio"))
		warnx("compare needs fio; install it, as with 'apt install fio blktrace'");
	else if (access(dirname(report_copy), W_OK))
		warn("cannot write the report %s", report);
	else
		return true;
	return false;
}

static bool save_report(const struct comparison *comparison, const char *path)
{
	FILE *html = fopen(path, "we");
	bool written = false;

	if (html) {
		write_report(html, comparison);
		written = !ferror(html);
		written &= !fclose(html);
	}
	if (!written)
		warn("cannot write the report %s", path);
	else
		printf("The report is %s.\n", path);
	return written;
}

static int compare(struct comparison *comparison, const char *report)
{
	if (!can_begin(comparison, report) || !measure_and_restore(comparison))
		return EXIT_FAILED;
	print_comparison(comparison);
	if (!comparison->results[0].sides[PLAIN].traced)
		warnx("the report does not show the head: that needs blktrace, and debugfs mounted");
	return save_report(comparison, report) ? EXIT_OK : EXIT_FAILED;
}

static bool add_job(struct comparison *comparison, const char *name)
{
	for (const struct fio_job *job = fio_jobs; job->name; job++) {
		if (strcmp(job->name, name) != 0)
			continue;
		comparison->results = make_room(comparison->results, comparison->count,
						sizeof(*comparison->results));
		comparison->results[comparison->count++] = (struct job_result){ job };
		return true;
	}
	return false;
}

static int parse_and_compare(struct comparison *comparison, int argc, char **argv)
{
	static const struct option options[] = {
		{ "report", required_argument, NULL, 'o' },
		{ "size", required_argument, NULL, 's' },
		{ "runtime", required_argument, NULL, 't' },
		{ "job", required_argument, NULL, 'j' },
		{}
	};
	const char *report = "hybrid-compare.html";
	int option;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		report = option == 'o' ? optarg : report;
		if (option == '?')
			return wrong_usage("compare", NULL);
		if (option == 'j' && !add_job(comparison, optarg))
			return wrong_usage("compare", "there is no job '%s'", optarg);
		if (option == 's' && (parse_size(optarg, &comparison->file_bytes) ||
				      comparison->file_bytes < MIN_FILE_BYTES))
			return wrong_usage("compare", "--size takes 4M or more, not '%s'", optarg);
		if (option == 't' && (parse_duration(optarg, &comparison->runtime_ns) ||
				      comparison->runtime_ns < MIN_RUNTIME_NS))
			return wrong_usage("compare", "--runtime takes a time such as 30s, not '%s'",
					   optarg);
	}
	if (argc - optind != 1)
		return wrong_usage("compare", "compare needs one directory on a hybrid device");
	comparison->directory = argv[optind];
	comparison->file_bytes = round_down(comparison->file_bytes, CHUNK_BYTES);
	if (!comparison->count)
		for (const struct fio_job *job = fio_jobs; job->name; job++)
			add_job(comparison, job->name);
	return compare(comparison, report);
}

static int run(int argc, char **argv)
{
	struct comparison comparison = { .file_bytes = 1 << 30, .runtime_ns = 10 * NSEC_PER_SEC };
	int result = parse_and_compare(&comparison, argc, argv);

	for (size_t i = 0; i < comparison.count; i++) {
		for (enum side side = PLAIN; side < SIDES; side++) {
			free(comparison.results[i].sides[side].bins);
			free(comparison.results[i].sides[side].moves);
		}
	}
	free(comparison.results);
	return result;
}

const struct command cmd_compare = {
	.name = "compare",
	.summary = "Measure whether the flash helps, and write a report",
	.help =
	"Usage: hybridctl compare DIRECTORY [OPTION...]\n"
	"\n"
	"Runs fio under blktrace in a scratch file in DIRECTORY, first with the flash bypassed and\n"
	"then with it. Nothing is destroyed, and the settings are restored even if it is killed.\n"
	"\n"
	"  --report FILE   the HTML report; hybrid-compare.html by default\n"
	"  --size SIZE     of the scratch file; 1G by default\n"
	"  --runtime TIME  of each run; 10s by default\n"
	"  --job NAME      reads, commit, writers, mixed, buffered or stream; may be repeated;\n"
	"                  all by default\n"
	"\n"
	"Example: hybridctl compare /srv/data\n",
	.run = run,
};
