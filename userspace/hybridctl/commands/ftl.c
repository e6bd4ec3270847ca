// SPDX-License-Identifier: GPL-2.0-only
/* hybridctl ftl: formats raw NAND for ftl-emu, and shows its state and wear. */
#include <getopt.h>
#include <glob.h>
#include <sys/random.h>
#include "command.h"
#include "ftl/mtd.h"
#include "ftl/report.h"
#include "lib/json.h"
#include "lib/memory.h"
#include "lib/terminal.h"
#include "lib/text.h"

struct ftl_arguments {
	bool format, force, json;
	const char *algorithm;
	unsigned int chip_count;
	unsigned int numbers[FTL_MAX_CHIPS];
};

/* Without --force, a look that cannot write comes first: only erased chips may be formatted. */
static int format_chips(const struct ftl_arguments *arguments, struct ftl_config *config,
			struct ftl **ftl)
{
	if (!arguments->force) {
		int err = ftl_open(config, ftl);

		if (!err)
			print_to(config->why, "it already holds a volume; --force erases that");
		if (err != -EROFS)
			return -1;
	}
	if (getrandom(&config->new_volume_id, sizeof(config->new_volume_id), 0) < 0)
		err(EXIT_FAILED, "getrandom");
	config->read_only = false;
	config->wipe = arguments->force;
	return ftl_open(config, ftl);
}

static int report_chips(const struct ftl_arguments *arguments, struct volume_report *report)
{
	struct ftl_config config = { .algorithm = arguments->algorithm, .read_only = true };
	struct mtd_chip chips[FTL_MAX_CHIPS];
	unsigned int opened = 0;
	struct ftl *ftl = NULL;
	int err = 0;

	while (opened < arguments->chip_count && !err) {
		unsigned int number = arguments->numbers[opened];

		err = mtd_check_unused(number) ?:
		      mtd_chip_open(&chips[opened], number, arguments->format);
		config.chips[opened] = &chips[opened].nand;
		opened += !err;
	}
	if (!err) {
		err = arguments->format ? format_chips(arguments, &config, &ftl) :
					  ftl_open(&config, &ftl);
		if (err)
			warnx("mtd%u: %s", arguments->numbers[0], config.why);
		else
			volume_report_opened(report, ftl, arguments->numbers);
	}
	ftl_free(ftl);
	while (opened--)
		mtd_chip_close(&chips[opened]);
	return err;
}

static void announce_format(const struct volume_report *report)
{
	printf("\nFormatted. To attach it: modprobe ftl-emu mtd=%u", report->chips[0].mtd);
	if (report->chip_count > 1)
		printf("+%u", report->chips[1].mtd);
	putchar('\n');
}

/* Adds the volume to @list, or prints it if that is NULL. */
static int show_one(const struct ftl_arguments *arguments, struct json_object *list)
{
	int device = arguments->format ? -1 : mtd_attached_to(arguments->numbers[0]);
	struct volume_report report;
	bool healthy;

	if (device >= 0 ? volume_report_attached(&report, device) :
			  report_chips(arguments, &report))
		return EXIT_FAILED;
	if (list)
		json_object_array_add(list, volume_report_json(&report));
	else
		volume_report_print(&report);
	if (arguments->format && !list)
		announce_format(&report);
	healthy = volume_report_is_healthy(&report);
	volume_report_free(&report);
	return healthy ? EXIT_OK : EXIT_UNHEALTHY;
}

static int show_all(struct json_object *list)
{
	int status = EXIT_OK;
	glob_t found = {};

	/* An older, unrelated driver names its devices ftla, ftlb and so on. */
	glob("/sys/block/ftl[0-9]*", 0, NULL, &found);
	for (size_t i = 0; i < found.gl_pathc; i++) {
		struct ftl_arguments one = {};

		one.chip_count = mtd_parse_names(basename(found.gl_pathv[i]), one.numbers);
		if (i && !list)
			putchar('\n');
		status = max(status, show_one(&one, list));
	}
	if (!found.gl_pathc && !list)
		puts("No chip is attached to ftl-emu. 'hybridctl ftl --help' says how to begin.");
	globfree(&found);
	return status;
}

static int parse_options(int argc, char **argv, struct ftl_arguments *arguments)
{
	static const struct option options[] = {
		{ "algorithm", required_argument, NULL, 'a' },
		{ "force", no_argument, NULL, 'f' },
		{ "json", no_argument, NULL, 'j' },
		{}
	};
	int option;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		if (option == 'a')
			arguments->algorithm = optarg;
		else if (option == 'f')
			arguments->force = true;
		else if (option == 'j')
			arguments->json = true;
		else
			return wrong_usage("ftl", NULL);
	}
	return EXIT_OK;
}

static int parse_words(char **words, struct ftl_arguments *arguments)
{
	arguments->format = *words && !strcmp(*words, "format");
	if (arguments->format || (*words && !strcmp(*words, "status")))
		words++;
	if (!arguments->format && (arguments->force || arguments->algorithm))
		return wrong_usage("ftl", "--algorithm and --force belong to 'ftl format'");
	if (arguments->algorithm && !ftl_algorithm_chips(arguments->algorithm))
		return wrong_usage("ftl", "there is no algorithm '%s'", arguments->algorithm);
	if (!*words)
		return arguments->format ? wrong_usage("ftl", "name the chip to format") : EXIT_OK;
	arguments->chip_count = mtd_parse_names(*words, arguments->numbers);
	if (!arguments->chip_count)
		return wrong_usage("ftl", "'%s' is not a chip, such as /dev/mtd0 or 0+1", *words);
	if (words[1])
		return wrong_usage("ftl", "name one chip, or two as SLC+MLC");
	if (arguments->chip_count > 1 && mtd_overlap(arguments->numbers[0], arguments->numbers[1]))
		return wrong_usage("ftl", "the two chips of '%s' share flash", *words);
	return EXIT_OK;
}

static int run_ftl(int argc, char **argv)
{
	struct ftl_arguments arguments = {};
	struct json_object *root = NULL, *list = NULL;
	int status = parse_options(argc, argv, &arguments);

	status = status ?: parse_words(argv + optind, &arguments);
	if (status)
		return status;
	if (arguments.json) {
		root = must_have(json_object_new_object());
		list = json_put_array(root, "volumes");
	}
	status = arguments.chip_count ? show_one(&arguments, list) : show_all(list);
	if (root && status != EXIT_FAILED)
		json_print_and_free(root);
	else
		json_object_put(root);
	return status;
}

const struct command cmd_ftl = {
	.name = "ftl",
	.summary = "format raw NAND for ftl-emu, or show its state and wear",
	.help =
	"Usage: hybridctl ftl [status] [CHIP] [--json]\n"
	"       hybridctl ftl format CHIP [--algorithm NAME] [--force] [--json]\n"
	"\n"
	"CHIP is /dev/mtd0, /dev/ftl0 or just 0; or 0+1 for an SLC and an MLC chip.\n"
	"Without one, status shows all that are attached. It never writes, and exits\n"
	"with 3 if a volume is worn out, has failed or has lost data.\n"
	"\n"
	"  --algorithm NAME  page (the default), direct, logblock, anand, fmax or nftl;\n"
	"                    slc-mlc for two chips\n"
	"  --force           erase whatever the chip holds; else it must be erased\n"
	"  --json            for scripts\n"
	"\n"
	"Example:\n"
	"  hybridctl ftl format /dev/mtd0 && modprobe ftl-emu mtd=0 && hybridctl ftl\n",
	.run = run_ftl,
};
