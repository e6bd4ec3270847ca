// SPDX-License-Identifier: GPL-2.0-only
/* The crash explorer: runs trials, and tries a power cut at each of their I/Os. */
#include <getopt.h>
#include <malloc.h>
#include <signal.h>
#include <unistd.h>
#include "rig/trial.h"

/* A trial takes under a second, so this is a loop that never ends. */
#define TRIAL_SECONDS 120

static const char usage[] =
	"usage: explorer [--cuts N | --trials N] [--first SEED] [--odds N] [--profile NAME]\n"
	"       explorer --profile NAME --seed SEED [--odds N] [--cut N] [--trace]\n"
	"  --odds N  try one in N of the possible cuts (1); 0 for none\n"
	"  --seed    run one trial; --trace shows its I/O, and --cut that of one recovery\n";

struct options {
	u64 cuts, trials, seed, odds;
	const struct profile *profile;
};

/* A cut of a large trial costs as much as fifty of the others. */
static const enum profile_number rota[] = {
	PROFILE_PLAIN, PROFILE_DISK, PROFILE_PLAIN, PROFILE_PULLED_FLASH, PROFILE_PLAIN,
	PROFILE_MEMORY, PROFILE_PASSING, PROFILE_ROT, PROFILE_SHARED, PROFILE_SHARED_FAULTS,
};

void fail_test(void)
{
	trial_print_replay();
	puts("not ok - crash explorer");
	fflush(stdout);
	_exit(1);
}

static void killed(int number)
{
	fail_test();
}

static void refuse(void)
{
	fputs(usage, stderr);
	exit(2);
}

static u64 parse_number(const char *text)
{
	u64 number;

	if (kstrtou64(text, 10, &number))
		refuse();
	return number;
}

static const struct profile *parse_profile(const char *name)
{
	for (u32 i = 0; i < PROFILES; i++)
		if (!strcmp(name, profiles[i].name))
			return &profiles[i];
	refuse();
	return NULL;
}

static struct options parse_options(int argc, char **argv)
{
	static const struct option names[] = {
		{ "cuts", required_argument, NULL, 'c' },
		{ "trials", required_argument, NULL, 'n' },
		{ "first", required_argument, NULL, 'f' },
		{ "odds", required_argument, NULL, 'o' },
		{ "profile", required_argument, NULL, 'p' },
		{ "seed", required_argument, NULL, 's' },
		{ "cut", required_argument, NULL, 'u' },
		{ "trace", no_argument, NULL, 't' },
		{}
	};
	struct options options = { .cuts = 150000, .seed = first_seed(), .odds = 1 };
	int letter;

	while ((letter = getopt_long(argc, argv, "", names, NULL)) != -1) {
		switch (letter) {
		case 'c':
			options.cuts = parse_number(optarg);
			break;
		case 'n':
			options.trials = parse_number(optarg);
			break;
		case 's':
			options.trials = 1;
			fallthrough;
		case 'f':
			options.seed = parse_number(optarg);
			break;
		case 'o':
			options.odds = parse_number(optarg);
			break;
		case 'p':
			options.profile = parse_profile(optarg);
			break;
		case 'u':
			traced_cut = parse_number(optarg);
			break;
		case 't':
			tracing = true;
			break;
		default:
			refuse();
		}
	}
	if (optind < argc || (!options.odds && !options.trials))
		refuse();
	return options;
}

int main(int argc, char **argv)
{
	struct options options = parse_options(argc, argv);
	const struct sigaction on_death = { .sa_handler = killed };
	struct coverage coverage = {};
	u64 seed = options.seed;

	/* Each cut makes a core, whose memory would otherwise be mapped and faulted in anew. */
	mallopt(M_MMAP_THRESHOLD, 32 << 20);
	mallopt(M_TRIM_THRESHOLD, 256 << 20);
	sigaction(SIGALRM, &on_death, NULL);
	sigaction(SIGABRT, &on_death, NULL);
	sigaction(SIGSEGV, &on_death, NULL);
	while (options.trials ? coverage.trials < options.trials : coverage.cuts < options.cuts) {
		alarm(TRIAL_SECONDS);
		trial_run(options.profile ?: &profiles[rota[seed % ARRAY_SIZE(rota)]], seed,
			  options.odds, &coverage);
		seed++;
	}
	if (!options.trials && !options.profile)
		check_coverage(&coverage);
	printf("ok - %llu power cuts, %llu of them in a recovery or a start\n", coverage.cuts,
	       coverage.recovery_cuts);
	printf("# %llu starts were warm, %llu with copies that loaded in the background\n",
	       coverage.warm_cuts, coverage.late_warm_cuts);
	printf("# on shared flash: %llu joins, %llu leaves, %llu dirty returns after a lap, ",
	       coverage.joins, coverage.leaves, coverage.absent_laps);
	printf("%llu disks forgotten, %llu abandoned, %llu mix-ups refused\n", coverage.forgotten,
	       coverage.abandoned, coverage.mix_ups_refused);
	printf("# seeds %llu to %llu: %llu requests, %llu turns of the ring, %llu passing faults\n",
	       options.seed, seed - 1, coverage.requests, coverage.ring_turns,
	       coverage.passing_faults);
	return 0;
}
