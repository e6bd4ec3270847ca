// SPDX-License-Identifier: GPL-2.0-only
#include <getopt.h>
#include "command.h"
#include "hybridctl/pair/pins.h"
#include "hybridctl/pair/running.h"
#include "lib/terminal.h"
#include "lib/text.h"
#include "lib/units.h"

static int list_pins(const char *which)
{
	struct libscols_table *table;
	struct running hybrid;
	struct range_list pins;

	if (!running_find(which, &hybrid) || !running_pins(&hybrid, &pins))
		return EXIT_FAILED;
	table = listing_new((const char *[]){ ">SECTOR", ">SECTORS", ">SIZE", NULL });
	for (const struct hyb_range *pin = pins.ranges; pin < pins.ranges + pins.count; pin++) {
		char sector[24], sectors[24];

		print_to(sector, "%llu", pin->sector);
		print_to(sectors, "%llu", pin->sectors);
		listing_add(table, (const char *[]){
			sector, sectors, format_size(pin->sectors << HYB_SECTOR_SHIFT).text
		});
	}
	listing_print(table);
	free(pins.ranges);
	return EXIT_OK;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = { { "list", no_argument, NULL, 'l' }, {} };
	bool list = false;
	int option;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		if (option == '?')
			return wrong_usage("pin", NULL);
		list = true;
	}
	if (list && argc - optind <= 1)
		return list_pins(argv[optind]);
	if (list || optind == argc)
		return wrong_usage("pin", "pin needs files, a range, or --list");
	return change_pins("pin", argc - optind, argv + optind);
}

const struct command cmd_pin = {
	.name = "pin",
	.summary = "Keep files or a range on the flash",
	.help =
	"Usage: hybridctl pin PATH...\n"
	"       hybridctl pin NAME SECTOR SECTORS\n"
	"       hybridctl pin --list [NAME]\n"
	"\n"
	"A directory stands for the files below it, on the same filesystem or subvolume.\n"
	"A pin is a range of the disk, and survives restarts. It does not follow a file that grows\n"
	"or is replaced. SECTOR and SECTORS count 512 bytes, or carry a unit, as in 1G 64M.\n"
	"\n"
	"Example: hybridctl pin /srv/data/index.db\n",
	.run = run,
};
