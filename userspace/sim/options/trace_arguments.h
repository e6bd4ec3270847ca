/* SPDX-License-Identifier: GPL-2.0-only */
/* The command line that every command on a trace shares. */
#ifndef SIM_OPTIONS_TRACE_ARGUMENTS_H
#define SIM_OPTIONS_TRACE_ARGUMENTS_H

#include <getopt.h>
#include "sim/trace/trace.h"

enum trace_option {
	OPTION_FORMAT = 256,
	OPTION_COLUMNS,
	OPTION_UNITS,
	OPTION_DEVICE,
	OPTION_SKIP_BAD_LINES,
	OPTION_JSON,
	TRACE_OPTIONS_END,
};

#define TRACE_OPTIONS							\
	{ "format", required_argument, NULL, OPTION_FORMAT },		\
	{ "columns", required_argument, NULL, OPTION_COLUMNS },		\
	{ "units", required_argument, NULL, OPTION_UNITS },		\
	{ "device", required_argument, NULL, OPTION_DEVICE },		\
	{ "skip-bad-lines", no_argument, NULL, OPTION_SKIP_BAD_LINES },	\
	{ "json", no_argument, NULL, OPTION_JSON }

#define TRACE_OPTIONS_HELP								\
	"  --device NAME         take only this device of the trace, such as 8,16\n"	\
	"  --format NAME         the trace's format, if its content leaves a doubt\n"	\
	"  --units LIST          its units, if not the format's: time=ns,length=bytes\n"	\
	"  --columns LIST        its columns, if it has no known format\n"		\
	"  --skip-bad-lines      count and pass over lines that cannot be read\n"	\
	"  --json                print JSON\n"

struct trace_arguments {
	struct trace_options options;
	bool json;
	char **paths;
	unsigned int path_count;
};

/* These return false after printing why. */

/* Takes what getopt_long() returned. */
bool trace_arguments_take(struct trace_arguments *arguments, int option);
/* Takes the words that getopt_long() left. */
bool trace_arguments_finish(struct trace_arguments *arguments, int argc, char **argv);

#endif
