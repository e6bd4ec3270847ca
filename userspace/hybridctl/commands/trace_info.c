// SPDX-License-Identifier: GPL-2.0-only
/* hybridctl trace-info: profiles a block trace. */
#include "command.h"
#include "sim/options/trace_arguments.h"
#include "sim/report/profile_report.h"

static int run_trace_info(int argc, char **argv)
{
	static const struct option options[] = { TRACE_OPTIONS, {} };
	struct trace_arguments arguments = {};
	struct profile *profile;
	struct trace *trace;
	int option, status = EXIT_FAILED;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1)
		if (!trace_arguments_take(&arguments, option))
			return EXIT_USAGE;
	if (!trace_arguments_finish(&arguments, argc, argv))
		return EXIT_USAGE;
	trace = trace_open(arguments.paths, arguments.path_count, &arguments.options);
	profile = trace ? profile_trace(trace) : NULL;
	if (profile) {
		if (arguments.json)
			profile_print_json(profile, trace);
		else
			profile_print(profile, trace);
		profile_free(profile);
		status = EXIT_OK;
	}
	trace_close(trace);
	return status;
}

const struct command cmd_trace_info = {
	.name = "trace-info",
	.summary = "Profile a block trace: sizes, seek distances and hot ranges",
	.help =
	"Usage: hybridctl trace-info TRACE [OPTION...]\n"
	"\n"
	"TRACE is a file, any file of a per-CPU blktrace set, or - for standard input.\n"
	"It may be compressed with gzip, bzip2, xz or zstd.\n"
	"\n"
	TRACE_OPTIONS_HELP
	"\n"
	"Formats:\n"
	"  blktrace          binary; only Q events count\n"
	"  blkparse          its default text; only Q events count\n"
	"  blkreplay         SECONDS ; SECTOR ; SECTORS ; R|W\n"
	"  disksim           MILLISECONDS DEVICE SECTOR SECTORS FLAGS\n"
	"  disksim-validate  R|W TAG SECTOR SECTORS SERVICE_US PAUSE_US\n"
	"  fio               an iolog of version 2 or 3\n"
	"  msr               FILETIME,HOST,DISK,Read|Write,OFFSET,BYTES,RESPONSE\n"
	"  simple            MICROSECONDS R|W|D|F SECTOR SECTORS\n"
	"  spc               UNIT,SECTOR,BYTES,R|W,SECONDS\n"
	"\n"
	"Example:\n"
	"  blktrace -d /dev/sdb -a queue -w 3600 -o sdb\n"
	"  hybridctl trace-info sdb\n",
	.run = run_trace_info,
};
