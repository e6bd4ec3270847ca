// SPDX-License-Identifier: GPL-2.0-only
#include <getopt.h>
#include "command.h"
#include "hybridctl/pair/change.h"
#include "hybridctl/pair/pins.h"
#include "lib/terminal.h"
#include "lib/text.h"

static int unpin_all(const char *which)
{
	struct running hybrid;
	char message[64];

	if (!change_lock_running(which, &hybrid))
		return EXIT_FAILED;
	print_to(message, "unpin 0 %llu", hybrid.sectors);
	return running_tell(&hybrid, message) ? EXIT_OK : EXIT_FAILED;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = { { "all", no_argument, NULL, 'a' }, {} };
	bool all = false;
	int option;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		if (option == '?')
			return wrong_usage("unpin", NULL);
		all = true;
	}
	if (all && argc - optind <= 1)
		return unpin_all(argv[optind]);
	if (all || optind == argc)
		return wrong_usage("unpin", "unpin needs files, a range, or --all");
	return change_pins("unpin", argc - optind, argv + optind);
}

const struct command cmd_unpin = {
	.name = "unpin",
	.summary = "Let a pinned file or range leave the flash",
	.help =
	"Usage: hybridctl unpin PATH...\n"
	"       hybridctl unpin NAME SECTOR SECTORS\n"
	"       hybridctl unpin --all [NAME]\n"
	"\n"
	"Unpin a file before it is deleted; afterwards only its range, or --all, can name it.\n"
	"\n"
	"Example: hybridctl unpin /srv/data/index.db\n",
	.run = run,
};
