/* SPDX-License-Identifier: GPL-2.0-only */
/* What a subcommand gives to main(). Each cmd_NAME.c defines one, as cmd_NAME. */
#ifndef HYBRIDCTL_COMMAND_H
#define HYBRIDCTL_COMMAND_H

enum exit_code {
	EXIT_OK = 0,
	EXIT_FAILED = 1,	/* the command could not do its job */
	EXIT_USAGE = 2,		/* the command line is wrong; nothing was done */
	EXIT_UNHEALTHY = 3,	/* the command ran, and found damage or a fault */
};

struct command {
	const char *name;
	const char *summary;	/* one line, for the list of commands */
	const char *help;	/* usage, options and an example */
	/* argv[0] is the command's name. main() has dealt with --help. */
	int (*run)(int argc, char **argv);
};

#endif
