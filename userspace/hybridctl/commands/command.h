/* SPDX-License-Identifier: GPL-2.0-only */
/* What a subcommand gives to main(). Each NAME.c here defines one, as cmd_NAME. */
#ifndef HYBRIDCTL_COMMAND_H
#define HYBRIDCTL_COMMAND_H

#include "lib/exit_code.h"

struct command {
	const char *name;
	const char *summary;	/* one line, for the list of commands */
	const char *help;	/* usage, options and an example */
	/* argv[0] is the command's name. main() has dealt with --help. */
	int (*run)(int argc, char **argv);
};

#endif
