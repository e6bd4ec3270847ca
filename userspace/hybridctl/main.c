// SPDX-License-Identifier: GPL-2.0-only
/* Picks the subcommand. The build passes their list in COMMANDS. */
#include <err.h>
#include <portable.h>
#include "commands/command.h"

#define COMMAND(name) extern const struct command cmd_##name;
COMMANDS
#undef COMMAND

#define COMMAND(name) &cmd_##name,
static const struct command *const commands[] = { COMMANDS NULL };

static bool asks_for_help(const char *word)
{
	return !strcmp(word, "--help") || !strcmp(word, "-h");
}

static void list_commands(void)
{
	puts("Usage: hybridctl [COMMAND [ARGUMENT...]]\n\nCommands:");
	for (const struct command *const *command = commands; *command; command++)
		printf("  %-14s %s\n", (*command)->name, (*command)->summary);
	puts("\n'hybridctl COMMAND --help' explains one command.");
}

static int run(int argc, char **argv)
{
	for (const struct command *const *command = commands; *command; command++) {
		if (strcmp((*command)->name, argv[0]) != 0)
			continue;
		for (int i = 1; i < argc && strcmp(argv[i], "--") != 0; i++) {
			if (asks_for_help(argv[i])) {
				fputs((*command)->help, stdout);
				return EXIT_OK;
			}
		}
		return (*command)->run(argc, argv);
	}
	warnx("'%s' is not a command; 'hybridctl --help' lists them", argv[0]);
	return EXIT_USAGE;
}

static int dispatch(int argc, char **argv)
{
	static char status[] = "status", help[] = "--help";

	if (argc < 2)
		return run(1, (char *[]){ status, NULL });
	if (!strcmp(argv[1], "--version")) {
		puts("hybridctl " VERSION);
		return EXIT_OK;
	}
	if (!strcmp(argv[1], "help") && argc > 2)
		return run(2, (char *[]){ argv[2], help, NULL });
	if (asks_for_help(argv[1]) || !strcmp(argv[1], "help")) {
		list_commands();
		return EXIT_OK;
	}
	/* Options alone go to the default command. */
	if (argv[1][0] == '-') {
		argv[0] = status;
		return run(argc, argv);
	}
	return run(argc - 1, argv + 1);
}

int main(int argc, char **argv)
{
	int result = dispatch(argc, argv);

	if (!fflush(stdout) && !ferror(stdout))
		return result;
	warnx("cannot write the output");
	return result ?: EXIT_FAILED;
}
