// SPDX-License-Identifier: GPL-2.0-only
#include "degraded.h"
#include "dm-hybrid/policy/policy.h"
#include "hybridctl/system/raid.h"
#include "hybridctl/system/write_cache.h"
#include "lib/text.h"
#include "lib/units.h"
#include "warnings.h"

/* Time enough to buy another flash. */
#define WORN_DAYS_LEFT		30
#define WORN_PERCENT		90
/* What the target takes max_dirty_age_s auto for. */
#define AUTO_DIRTY_AGE_S	120
/* Under a short limit, a disk that spins up would make the data seem overdue. */
#define OVERDUE_SLACK_S		60

const char *const warning_names[WARNINGS] = {
	[WARNING_MIRROR_DEGRADED] = "mirror-degraded",
	[WARNING_FLASH_WORN] = "flash-worn",
	[WARNING_WEAR_BUDGET] = "wear-budget",
	[WARNING_DIRTY_OVERDUE] = "dirty-overdue",
	[WARNING_UNFLUSHED] = "unflushed",
	[WARNING_CROWDED] = "crowded",
};

static u64 endurance_bytes(const struct running *hybrid)
{
	return (u64)hybrid->settings.flash_endurance_gib << 30;
}

bool flash_is_spent(const struct running *hybrid)
{
	return endurance_bytes(hybrid) &&
	       hybrid->stats.flash_lifetime_bytes >= endurance_bytes(hybrid);
}

/* Use follows the day, so a shorter sample gives hours after one burst, and ages when idle. */
bool flash_life_left(const struct running *hybrid, u64 *days)
{
	*days = hybrid->stats.flash_days_left;
	return flash_is_spent(hybrid) ||
	       (endurance_bytes(hybrid) && hybrid->stats.flash_age_seconds >= DAY_SECONDS);
}

static void check_mirror(const struct running *hybrid, struct warnings *found)
{
	dev_t array = degraded_array_under(hybrid->flash);

	if (array)
		print_to(found->text[WARNING_MIRROR_DEGRADED],
			 "the array %s under its flash is degraded, and %s; replace the failed member with mdadm",
			 blockdev_path(array).text,
			 writes_through(&hybrid->settings) ?
			 "writes go to the disk until it is whole" :
			 "writes are still logged there, which 'hybridctl monitor' would stop");
}

static void check_wear(const struct running *hybrid, struct warnings *found)
{
	u64 written = hybrid->stats.flash_lifetime_bytes, endurance = endurance_bytes(hybrid), days;

	if (!endurance)
		return;
	if (written >= endurance / 100 * WORN_PERCENT ||
	    (flash_life_left(hybrid, &days) && days < WORN_DAYS_LEFT))
		print_to(found->text[WARNING_FLASH_WORN],
			 "its flash is %s the end of its life, with %s of %s written; run 'hybridctl replace-flash'",
			 flash_is_spent(hybrid) ? "past" : "near", format_size(written).text,
			 format_size(endurance).text);
	if (hybrid->stats.wear_throttle)
		print_to(found->text[WARNING_WEAR_BUDGET],
			 "its wear budget is %s; lower flash_life_days, or use a flash that lasts longer",
			 hybrid->stats.wear_throttle == 1 ?
			 "nearly spent, so reads are not cached" :
			 "spent, so only the hottest writes are logged");
}

static void check_dirty_age(const struct running *hybrid, struct warnings *found)
{
	u64 limit = hybrid->settings.max_dirty_age_s, age = hybrid->stats.dirty_age_s;

	if (limit == HYB_AUTO)
		limit = hyb_writebacks[hybrid->settings.writeback]->keeps_dirty ? 0 :
										  AUTO_DIRTY_AGE_S;
	if (limit && hybrid->stats.dirty_bytes && age > 2 * limit + OVERDUE_SLACK_S)
		print_to(found->text[WARNING_DIRTY_OVERDUE],
			 "the disk lacks %s that is up to %s old, against a limit of %s; 'hybridctl drain %s' writes it back, or says why not",
			 format_size(hybrid->stats.dirty_bytes).text, format_seconds(age).text,
			 format_seconds(limit).text, hybrid->name);
}

static void check_flushes(const struct running *hybrid, struct warnings *found)
{
	struct unflushed usb = find_unflushed(hybrid->disk, hybrid->flash);

	if (usb.drives.count)
		print_to(found->text[WARNING_UNFLUSHED],
			 "the USB drive %s gets no flushes; boot with %s",
			 blockdev_path(usb.drives.devices[0]).text, usb.remedy);
	free(usb.drives.devices);
}

static void check_room(const struct running *hybrid, struct warnings *found)
{
	if (hybrid->stats.crowded)
		print_to(found->text[WARNING_CROWDED],
			 "its writes go to the disk, since the flash keeps %s for disks that are absent or failing; bring those back, or run 'hybridctl abandon-flash' for them",
			 format_size(hybrid->stats.stranded_bytes).text);
}

struct warnings find_warnings(const struct running *hybrid)
{
	struct warnings found = {};

	check_mirror(hybrid, &found);
	check_wear(hybrid, &found);
	check_dirty_age(hybrid, &found);
	check_flushes(hybrid, &found);
	check_room(hybrid, &found);
	return found;
}
