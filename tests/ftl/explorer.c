// SPDX-License-Identifier: GPL-2.0-only
/*
 * ftl-explorer [-a ALGORITHM] [-c CUTS] [-s SEED] [-t spare|in-band] [-v]: cuts the power under
 * a random workload, and during recovery, and checks every sector after each mount.
 *
 * One seed is the life of one tiny chip: its geometry, its faults and its workload.
 */
#include <signal.h>
#include <unistd.h>
#include "dice.h"
#include "rig.h"

#define CUTS_PER_LIFE		100
#define DEFAULT_CUTS		10000
/* A request that takes this many programs and erases will never end. */
#define ENDLESS			20000

static const struct {
	struct geometry main, slc;
} shapes[] = {
	{ { 512, 8, 16 }, { 512, 8, 12 } },
	{ { 512, 8, 28 }, { 512, 8, 12 } },
	{ { 512, 16, 20 }, { 512, 8, 14 } },
	{ { 1024, 8, 20 }, { 512, 16, 12 } },
	{ { 512, 8, 24, 3 }, { 512, 8, 12 } },
	{ { 512, 16, 20, 3 }, { 512, 16, 12 } },
	{ { 512, 20, 18, 6 }, { 512, 8, 12 } },
	{ { 2048, 12, 16, 3 }, { 1024, 16, 12 } },
};

struct life {
	struct rig *rig;
	u64 dice;
	u32 cuts;
	/* The workload of this boot. */
	u32 flush_odds, discard_odds, hot_sectors, stream;
};

struct totals {
	u64 cuts, recovery_cuts, worn_out;
	u64 torn_pages, damaged_partners, half_erases, failed_blocks;
};

static char replay_hint[128];
static struct totals totals;
static bool verbose;

static void print_replay_hint(int signal)
{
	if (write(STDOUT_FILENO, replay_hint, strlen(replay_hint)) < 0)
		_exit(EXIT_FAILURE);
}

static void fail(struct life *life, const char *what, int err)
{
	fflush(stdout);
	fprintf(stderr, "after %u cuts: %s (%d) %s\n", life->cuts, what, err,
		life->rig->config.why);
	abort();
}

#define PICK(life, ...) ({ \
	const u32 choices[] = { __VA_ARGS__ }; \
	choices[dice_below(&(life)->dice, ARRAY_SIZE(choices))]; })

static void pick_range(struct life *life, u32 *sector, u32 *sectors)
{
	struct rig *rig = life->rig;
	u32 page = rig->page_sectors;

	*sectors = 1 + dice_below(&life->dice, PICK(life, 1, page, 2 * page, 4 * page, 20 * page));
	*sector = dice_below(&life->dice, PICK(life, rig->sectors, life->hot_sectors));
	if (dice_one_in(&life->dice, 2)) {
		*sector = round_down(*sector, page);
		*sectors = round_up(*sectors, page);
	}
	if (life->stream != U32_MAX && !dice_one_in(&life->dice, 8))
		*sector = life->stream;
	*sectors = min(*sectors, rig->sectors - *sector);
}

static int request(struct life *life)
{
	struct rig *rig = life->rig;
	u32 sector, sectors;

	pick_range(life, &sector, &sectors);
	if (dice_one_in(&life->dice, life->flush_odds))
		return rig_flush(rig, dice_one_in(&life->dice, 4) ? ftl_rest : ftl_flush);
	if (dice_one_in(&life->dice, life->discard_odds))
		return rig_discard(rig, sector, dice_one_in(&life->dice, 16) ?
						rig->sectors - sector : sectors);
	if (dice_one_in(&life->dice, 32))
		return ftl_patrol(rig->ftl);
	if (dice_one_in(&life->dice, 8))
		return min(ftl_background(rig->ftl), 0);
	if (dice_one_in(&life->dice, 8))
		return rig_read(rig, sector, sectors);
	if (life->stream == sector)
		life->stream = (sector + sectors) % rig->sectors;
	return rig_write(rig, sector, sectors);
}

/* Runs until the power fails, the chip wears out, or now and then an orderly stop. */
static void work(struct life *life)
{
	struct rig *rig = life->rig;
	u32 requests = dice_one_in(&life->dice, 16) ? dice_below(&life->dice, 20) : U32_MAX;
	int err = 0;

	life->flush_odds = PICK(life, 2, 4, 16, 0);
	life->discard_odds = PICK(life, 4, 32, 0, 0);
	life->hot_sectors = 1 + rig->sectors / PICK(life, 1, 4, 32);
	life->stream = PICK(life, U32_MAX, U32_MAX, 0, dice_below(&life->dice, rig->sectors));
	rig->board.cut_in = 1 + dice_below(&life->dice, PICK(life, 4, 30, 100, 400));
	while (!err && requests--)
		err = request(life);
	if (!err)
		err = rig_flush(rig, ftl_shut_down);
	if (err && !rig->board.off && (err != -EROFS || ftl_get_state(rig->ftl) != FTL_WORN_OUT))
		fail(life, "a request failed with the power on", err);
	life->cuts += rig->board.off;
}

static void boot(struct life *life)
{
	struct rig *rig = life->rig;
	u32 cut_odds = PICK(life, 0, 0, 2, 8);

	for (;;) {
		bool cuts = cut_odds && !dice_one_in(&life->dice, cut_odds);
		int err;

		rig_reboot(rig);
		if (verbose)
			puts("mount");
		rig->board.cut_in = cuts ? 1 + dice_below(&life->dice, PICK(life, 3, 12, 40)) :
					   ENDLESS;
		err = rig_mount(rig);
		if (!err && !rig->board.off)
			break;
		if (!rig->board.off || !cuts)
			fail(life, "the mount failed", err);
		life->cuts++;
		totals.recovery_cuts++;
	}
	rig_audit(rig);
}

/* Half the lives lose no more blocks than the volume says it can spare, and must last. */
static bool plan_faults(struct life *life)
{
	struct board *board = &life->rig->board;
	u32 spare = rig_info(life->rig).spare_blocks;
	bool doomed = dice_one_in(&life->dice, 4);

	board->correction_odds = PICK(life, 0, 0, 200, 2000);
	board->failure_odds = doomed ? PICK(life, 20, 200, 1000) : PICK(life, 0, 50, 500, 3000);
	/* More failures at one moment than the reserve holds also end a volume. */
	board->failures_left = doomed ? U32_MAX : min(spare, 2U);
	return doomed;
}

static struct rig *make_rig(struct life *life, const char *algorithm, bool in_band, u64 seed)
{
	u32 shape = dice_below(&life->dice, ARRAY_SIZE(shapes));
	struct geometry main = shapes[shape].main, slc = shapes[shape].slc;

	/* One controller that fails to keep the spare bytes is enough. */
	if (in_band) {
		bool first = ftl_algorithm_chips(algorithm) > 1 && dice_one_in(&life->dice, 2);

		(first ? &slc : &main)->spare = 1 + dice_below(&life->dice, SPARE_KINDS - 1);
	}
	return rig_create(algorithm, main, slc, ~seed);
}

static void live(const char *algorithm, const char *tags, u64 seed)
{
	struct life life = { .dice = seed };
	struct rig *rig = make_rig(&life, algorithm, !strcmp(tags, "in-band"), seed);
	bool doomed;

	snprintf(replay_hint, sizeof(replay_hint),
		 "not ok - %s; replay with: ftl-explorer -a %s -t %s -s %llu -c 1 -v\n", algorithm,
		 algorithm, tags, seed);
	life.rig = rig;
	rig->board.trace = verbose;
	for (u32 i = 0; i < ftl_algorithm_chips(algorithm); i++) {
		if (dice_one_in(&life.dice, 2))
			rig->chips[i].blocks[PICK(&life, 0, 1, 7)].marked = true;
	}
	boot(&life);
	if (strcmp(rig_info(rig).tags, tags) != 0)
		fail(&life, "the format chose the wrong place for tags", 0);
	doomed = plan_faults(&life);
	while (life.cuts < CUTS_PER_LIFE && ftl_get_state(rig->ftl) == FTL_WRITABLE) {
		work(&life);
		if (!doomed && ftl_get_state(rig->ftl) == FTL_WORN_OUT)
			break;
		boot(&life);
	}
	if (ftl_get_state(rig->ftl) == FTL_WORN_OUT) {
		if (!doomed)
			fail(&life, "worn out with blocks to spare", 0);
		totals.worn_out++;
	}
	totals.cuts += life.cuts;
	totals.torn_pages += rig->board.torn_pages;
	totals.damaged_partners += rig->board.damaged_partners;
	totals.half_erases += rig->board.half_erases;
	totals.failed_blocks += rig->board.failed_blocks;
	rig_destroy(rig);
}

static void explore(const char *algorithm, const char *tags, u64 first_seed, u64 cuts)
{
	u64 seed = first_seed;

	totals = (struct totals) { 0 };
	while (totals.cuts < cuts)
		live(algorithm, tags, seed++);
	printf("ok - %s, %s, seeds %llu to %llu: %llu cuts (%llu in recovery), %llu torn pages, ",
	       algorithm, tags, first_seed, seed - 1, totals.cuts, totals.recovery_cuts,
	       totals.torn_pages);
	printf("%llu damaged partners, %llu half erases, %llu failed blocks, %llu chips worn out\n",
	       totals.damaged_partners, totals.half_erases, totals.failed_blocks, totals.worn_out);
	fflush(stdout);
}

int main(int argc, char **argv)
{
	const char *only = NULL, *tags = NULL, *seed_text = getenv("SEED") ?: "1";
	u64 seed, cuts = DEFAULT_CUTS;
	int option, err = 0;

	while ((option = getopt(argc, argv, "a:c:s:t:v")) != -1 && !err) {
		if (option == 'a')
			only = optarg;
		else if (option == 's')
			seed_text = optarg;
		else if (option == 't')
			tags = optarg;
		else if (option == 'v')
			verbose = true;
		else
			err = option != 'c' || kstrtou64(optarg, 10, &cuts);
	}
	if (err || optind != argc || kstrtou64(seed_text, 10, &seed) ||
	    (tags && strcmp(tags, "spare") != 0 && strcmp(tags, "in-band") != 0) ||
	    (only && !ftl_algorithm_chips(only))) {
		fputs("usage: ftl-explorer [-a ALGORITHM] [-c CUTS] [-s SEED] [-t spare|in-band] [-v]\n",
		      stderr);
		return 2;
	}
	signal(SIGABRT, print_replay_hint);
	for (u32 i = 0; ftl_algorithm_name(i); i++) {
		if (only && strcmp(only, ftl_algorithm_name(i)) != 0)
			continue;
		explore(ftl_algorithm_name(i), tags ?: "spare", seed, cuts);
		if (!tags)
			explore(ftl_algorithm_name(i), "in-band", seed, cuts);
	}
	return 0;
}
