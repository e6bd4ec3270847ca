// SPDX-License-Identifier: GPL-2.0-only
/*
 * The target refuses hibernation, since an image would hold an index that the next boot outdates.
 * So each device drains and lets go of its log, as between two flashes. Settling the intent gives
 * the log back. After a power cut there is no intent, and the boot starts a clean log.
 */
#include <err.h>
#include <getopt.h>
#include <mntent.h>
#include "command.h"
#include "hybridctl/pair/change.h"
#include "hybridctl/pair/drain.h"
#include "hybridctl/pair/rundir.h"
#include "hybridctl/pair/table.h"
#include "hybridctl/system/mounts.h"
#include "lib/terminal.h"

static bool can_hold_image(dev_t device, const char *path)
{
	if (!rests_on_hybrid(device))
		return true;
	warnx("hibernation is refused: the image could go to %s, which is on a hybrid device; name swap on another device with resume=",
	      path);
	return false;
}

/* While no device is named, any swap may be picked. */
static bool image_goes_elsewhere(void)
{
	bool elsewhere = true;
	struct mntent *swap;
	char numbers[32];
	FILE *swaps;
	dev_t named;

	read_line(numbers, sizeof(numbers), "/sys/power/resume");
	named = blockdev_parse(numbers);
	if (named)
		return can_hold_image(named, blockdev_path(named).text);
	swaps = setmntent("/proc/swaps", "re");
	if (!swaps)
		return true;
	while ((swap = getmntent(swaps)))
		if (swap->mnt_fsname[0] == '/')
			elsewhere &= can_hold_image(blockdev_at(swap->mnt_fsname) ?:
						    device_under(swap->mnt_fsname),
						    swap->mnt_fsname);
	endmntent(swaps);
	return elsewhere;
}

static bool can_let_go(const struct running *hybrid)
{
	/* Under a linear table, only its UUID shows a device to be ours. */
	if (!starts_with(blockdev_attribute(hybrid->device, "dm/uuid").text, HYBRID_UUID_PREFIX))
		warnx("hibernation is refused: %s was not made by 'hybridctl attach'; remove it first",
		      hybrid->name);
	else if (intent_exists(hybrid->name))
		warnx("hibernation is refused: a change of %s is unfinished; see 'hybridctl status'",
		      hybrid->name);
	else if (hybrid->flash && hybrid->state != HYB_STATE_OK)
		warnx("hibernation is refused: %s is in state %s; see 'hybridctl status'",
		      hybrid->name, hyb_state_name(hybrid->state));
	else
		return true;
	return false;
}

static bool let_go(struct running *hybrid)
{
	struct intent intent = {};
	bool done;

	if (!change_lock(hybrid->name, false) || !running_refresh(hybrid) || !can_let_go(hybrid))
		return false;
	if (!hybrid->flash)
		return true;
	done = change_prepare(&intent, hybrid->name, CHANGE_HIBERNATE, hybrid);
	intent.old_flash = hybrid->flash;
	print_to(intent.old_log_id, "%s", hybrid->log_id);
	done = done && change_begin(&intent, false) && enter_bypass(hybrid) == DRAIN_DONE &&
	       table_drop_flash(hybrid);
	intent_free(&intent);
	return done;
}

static bool take_back(const char *name)
{
	struct running hybrid;
	struct intent intent;
	bool ended;

	if (!lock_pair(name, true))
		return false;
	/* An assemble that udev started may have been quicker. */
	if (intended_change(name) != CHANGE_HIBERNATE || !intent_read(name, &intent))
		return true;
	intent.boot_is_current = true;
	ended = change_end(&intent);
	intent_free(&intent);
	if (!ended || !running_find(name, &hybrid))
		return false;
	if (!hybrid.flash)
		warnx("%s goes on from its disk, which is complete; 'hybridctl assemble %s' looks for its flash",
		      name, name);
	return hybrid.flash;
}

static bool finish(void)
{
	struct name_list changing = intent_names();
	bool finished = true;

	for (size_t i = 0; i < changing.count; i++)
		if (intended_change(changing.names[i]) == CHANGE_HIBERNATE)
			finished &= take_back(changing.names[i]);
	free(changing.names);
	return finished;
}

static bool prepare(void)
{
	struct running_list all;
	bool prepared;

	if (!running_find_all(0, NULL, &all))
		return false;
	prepared = image_goes_elsewhere();
	for (size_t i = 0; prepared && i < all.count; i++)
		prepared = let_go(&all.devices[i]);
	free(all.devices);
	if (!prepared)
		finish();
	return prepared;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "prepare", no_argument, NULL, 'p' },
		{ "finish", no_argument, NULL, 'f' },
		{}
	};
	int option = getopt_long(argc, argv, "", options, NULL);

	if (option == '?')
		return wrong_usage("hibernate", NULL);
	if (option == -1 || argc != 2)
		return wrong_usage("hibernate", "hibernate needs either --prepare or --finish");
	return (option == 'p' ? prepare() : finish()) ? EXIT_OK : EXIT_FAILED;
}

const struct command cmd_hibernate = {
	.name = "hibernate",
	.summary = "Let the system hibernate, and go on afterwards",
	.help =
	"Usage: hybridctl hibernate --prepare|--finish\n"
	"\n"
	"systemd runs this before and after it hibernates. The image must not go to a hybrid device.\n"
	"\n"
	"  --prepare  drain every pair, and have it go on from its disk alone\n"
	"  --finish   give each its flash back, with its settings and pins\n"
	"\n"
	"Example: hybridctl hibernate --prepare\n",
	.run = run,
};
