// SPDX-License-Identifier: GPL-2.0-only
/* hybridctl probe: measures a real device, and prints its model for the simulator. */
#include <getopt.h>
#include "command.h"
#include "lib/terminal.h"
#include "lib/units.h"
#include "sim/probe/probe.h"

static bool parse_scratch(char *text, struct area *area)
{
	const char *start = strsep(&text, "+");

	return text && !parse_size(start, &area->start) && !parse_size(text, &area->bytes) &&
	       area->start % MIB == 0 && area->bytes % MIB == 0 && area->bytes >= PROBE_MIN_BYTES;
}

static int run_probe(int argc, char **argv)
{
	static const struct option options[] = {
		{ "scratch", required_argument, NULL, 's' },
		{ "kind", required_argument, NULL, 'k' },
		{}
	};
	struct area scratch = {};
	struct probe probe = {};
	const char *kind = NULL;
	int option;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		if (option == 'k')
			kind = optarg;
		else if (option != 's')
			return wrong_usage("probe", NULL);
		else if (!parse_scratch(optarg, &scratch))
			return wrong_usage("probe", "--scratch takes START+SIZE in whole MiB, with a SIZE of 64M or more, such as 1G+256M");
	}
	if (kind && !probe_knows_kind(kind))
		return wrong_usage("probe", "--kind takes disk, ssd or stick, not '%s'", kind);
	if (argc - optind != 1)
		return wrong_usage("probe", "give one device");
	probe.io = timed_io_open(argv[optind], scratch);
	if (!probe.io)
		return EXIT_FAILED;
	probe_device(&probe, kind);
	probe_print(&probe);
	timed_io_close(probe.io);
	return EXIT_OK;
}

const struct command cmd_probe = {
	.name = "probe",
	.summary = "Measure a device, and print its model for the simulator",
	.help =
	"Usage: hybridctl probe DEVICE [--scratch START+SIZE] [--kind disk|ssd|stick]\n"
	"\n"
	"It only reads, unless it is given a scratch area. A disk takes about a minute.\n"
	"Other I/O on the device spoils the figures.\n"
	"\n"
	"  --scratch START+SIZE  also time writes, in this part of the device: 64M or more.\n"
	"                        The device must not be in use. The area is rewritten with\n"
	"                        its own bytes, but a power cut meanwhile could damage it.\n"
	"  --kind KIND           the kind of model, if the device's behaviour misleads\n"
	"\n"
	"Example:\n"
	"  hybridctl probe /dev/sdb > sdb.model\n"
	"  hybridctl sim sdb.blktrace.0 --disk sdb.model\n",
	.run = run_probe,
};
