// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include "trace_arguments.h"

bool trace_arguments_take(struct trace_arguments *arguments, int option)
{
	switch (option) {
	case OPTION_FORMAT:
		arguments->options.format = optarg;
		if (trace_format_known(optarg))
			return true;
		warnx("'%s' is not a trace format; 'hybridctl trace-info --help' lists them",
		      optarg);
		return false;
	case OPTION_DEVICE:
		arguments->options.device = optarg;
		return true;
	case OPTION_SKIP_BAD_LINES:
		arguments->options.skip_bad_lines = true;
		return true;
	case OPTION_JSON:
		arguments->json = true;
		return true;
	default:
		/* getopt_long() has named the option. */
		return false;
	}
}

bool trace_arguments_finish(struct trace_arguments *arguments, int argc, char **argv)
{
	arguments->paths = argv + optind;
	arguments->path_count = argc - optind;
	if (!arguments->path_count)
		warnx("%s needs a trace, or - for standard input; see 'hybridctl %s --help'",
		      argv[0], argv[0]);
	return arguments->path_count;
}
