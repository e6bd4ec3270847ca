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
		warnx("'%s' is not a trace format; 'hybridctl trace-info --list-formats' lists them",
		      optarg);
		return false;
	case OPTION_COLUMNS:
		arguments->options.columns = optarg;
		return trace_columns_valid(optarg);
	case OPTION_UNITS:
		return units_parse(&arguments->options.units, optarg);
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
	if (arguments->options.format && arguments->options.columns) {
		warnx("--columns takes the place of --format; give one of them");
		return false;
	}
	arguments->paths = argv + optind;
	arguments->path_count = argc - optind;
	if (!arguments->path_count)
		warnx("%s needs a trace, or - for standard input; see 'hybridctl %s --help'",
		      argv[0], argv[0]);
	return arguments->path_count;
}
