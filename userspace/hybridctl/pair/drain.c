// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include "drain.h"
#include "lib/exit_code.h"
#include "lib/terminal.h"
#include "settings.h"

#define COMMIT_PATIENCE_NS (5ULL * NSEC_PER_SEC)

static void list_blocked(const struct running *hybrid)
{
	struct hyb_range range;
	char *reply, cause[16];
	size_t number = 0;
	int length;

	if (!mapper_message(hybrid->name, &reply, "list_blocked"))
		return;
	for (char *next = reply;
	     sscanf(next, "%llu %llu %15s%n", &range.sector, &range.sectors, cause, &length) == 3 &&
	     report_blocked_range(number++, range, cause);)
		next += length;
	free(reply);
}

/*
 * The bare disk may be used next, so even a clean log must hear of the drain, and take back
 * its word for its copies. That takes one commit, unless the device is suspended.
 */
static bool distrust_copies(struct running *hybrid)
{
	u64 logged = hybrid->stats.writes_logged;

	if (!hybrid->stats.copies_outlast_cut && hybrid->settings.keep_clean == HYB_KEEP_CLEAN_NO)
		return true;
	if (!running_tell(hybrid, "drain"))
		return false;
	for (u64 waited_ns = 0; running_refresh(hybrid); waited_ns += DRAIN_POLL_NS) {
		if (!hybrid->stats.copies_outlast_cut || hybrid->stats.writes_logged != logged ||
		    waited_ns >= COMMIT_PATIENCE_NS || interrupted())
			return true;
		pause_ns(DRAIN_POLL_NS);
	}
	return false;
}

enum drain_outcome drain_running(struct running *hybrid)
{
	struct drain_watch watch = { .name = hybrid->name };
	enum drain_outcome outcome;
	u64 waited_ns = 0, logged = 0;

	catch_interruptions();
	if (!running_refresh(hybrid) ||
	    (hybrid->flash && hybrid->state == HYB_STATE_OK && !hybrid->stats.dirty_bytes &&
	     !distrust_copies(hybrid)))
		return DRAIN_FAILED;
	for (;;) {
		if (!running_refresh(hybrid))
			return DRAIN_FAILED;
		outcome = drain_observe(&watch, hybrid->state, &hybrid->stats, waited_ns);
		if (outcome != DRAIN_GOING)
			break;
		/* The kernel's drain ends by itself on reaching 0, and writers dirty it again. */
		if (waited_ns && !hybrid->stats.draining && hybrid->stats.writes_logged != logged) {
			end_progress();
			return DRAIN_DONE;
		}
		logged = hybrid->stats.writes_logged;
		if (!hybrid->stats.draining && !running_tell(hybrid, "drain"))
			return DRAIN_FAILED;
		waited_ns = DRAIN_POLL_NS;
		pause_ns(waited_ns);
	}
	if (outcome == DRAIN_BLOCKED)
		list_blocked(hybrid);
	if (hybrid->stats.draining)
		running_tell(hybrid, "cancel_drain");
	return outcome;
}

/* The bare disk may be written next, so no copy is to be trusted after a stop. */
static const char *const bypass_values[][2] = {
	{ "routing", "disk" }, { "writeback", "through" }, { "placement", "none" },
	{ "keep_clean", "no" },
};

struct hyb_settings bypass_settings(const struct hyb_settings *settings)
{
	struct hyb_settings bypass = *settings;

	for (size_t i = 0; i < ARRAY_SIZE(bypass_values); i++) {
		const char *key = bypass_values[i][0], *value = bypass_values[i][1];

		if (hyb_tunable_parse(hyb_tunable_find(key), value, &bypass))
			errx(EXIT_FAILED, "this build lacks %s %s", key, value);
	}
	return bypass;
}

bool is_in_bypass(const struct hyb_settings *settings)
{
	struct hyb_settings bypass = bypass_settings(settings);

	return !memcmp(&bypass, settings, sizeof(bypass));
}

struct hyb_settings settings_after_bypass(const struct hyb_settings *now,
					  const struct hyb_settings *before)
{
	struct hyb_settings after = *now;

	for (size_t i = 0; i < ARRAY_SIZE(bypass_values); i++) {
		const struct hyb_tunable *tunable = hyb_tunable_find(bypass_values[i][0]);

		if (!strcmp(setting_value(tunable, now).text, bypass_values[i][1]))
			hyb_tunable_parse(tunable, setting_value(tunable, before).text, &after);
	}
	return after;
}

enum drain_outcome enter_bypass(struct running *hybrid)
{
	struct hyb_settings bypass = bypass_settings(&hybrid->settings);
	enum drain_outcome outcome;

	catch_interruptions();
	if (!hybrid->flash)
		return DRAIN_DONE;
	if (!running_configure(hybrid, &bypass))
		return DRAIN_FAILED;
	do {
		outcome = drain_running(hybrid);
	} while (outcome == DRAIN_DONE && hybrid->stats.dirty_bytes);
	return outcome;
}
