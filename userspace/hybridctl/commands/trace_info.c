// SPDX-License-Identifier: GPL-2.0-only
/* hybridctl trace-info: profiles a block trace. */
#include "command.h"
#include "sim/options/trace_arguments.h"
#include "sim/report/profile_report.h"

enum { OPTION_LIST_FORMATS = TRACE_OPTIONS_END };

static int run_trace_info(int argc, char **argv)
{
	static const struct option options[] = {
		TRACE_OPTIONS, { "list-formats", no_argument, NULL, OPTION_LIST_FORMATS }, {}
	};
	struct trace_arguments arguments = {};
	struct profile *profile;
	struct trace *trace;
	int option, status = EXIT_FAILED;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		if (option == OPTION_LIST_FORMATS) {
			trace_list_formats();
			return EXIT_OK;
		}
		if (!trace_arguments_take(&arguments, option))
			return EXIT_USAGE;
	}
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
	"       hybridctl trace-info --list-formats\n"
	"\n"
	"TRACE is a file, any file of a per-CPU blktrace set, or - for standard input.\n"
	"It may be compressed with gzip, bzip2, xz or zstd.\n"
	"\n"
	TRACE_OPTIONS_HELP
	"\n"
	"Columns, with commas between them:\n"
	"  time=UNIT             s, ms, us, 100ns or ns\n"
	"  offset=UNIT           bytes, sectors, or blocks of 1k, 2k, 4k, 8k or 16k\n"
	"  length=UNIT           likewise\n"
	"  op                    R, W, D, F or such words; or else op=read0 or op=read1\n"
	"                        for 0 and 1, op=rwbs, op=scsi or op=flags (odd reads)\n"
	"  device                its name\n"
	"  -                     a column to pass over\n"
	"  text                  one that may hold blanks\n"
	"  ...                   any more columns\n"
	"  COLUMN@HEADING        the header says where it is\n"
	"\n"
	"Example:\n"
	"  blktrace -d /dev/sdb -a queue -w 3600 -o sdb\n"
	"  hybridctl trace-info sdb\n"
	"  hybridctl trace-info my.csv --columns time=ms,-,op,offset=4k,length=bytes\n",
	.run = run_trace_info,
};
