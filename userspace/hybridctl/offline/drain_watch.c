// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include "drain_watch.h"
#include "lib/exit_code.h"
#include "lib/terminal.h"
#include "lib/units.h"

/* Long enough for write-back to retry; and, without errors, for a disk to spin up or reset. */
#define PATIENCE_WITH_ERRORS_NS	(10ULL * NSEC_PER_SEC)
#define PATIENCE_NS		(120ULL * NSEC_PER_SEC)
#define MAX_LISTED_RANGES	20

static void show(const struct drain_watch *watch, u64 dirty_bytes)
{
	double done = 1 - (double)dirty_bytes / watch->most_bytes;
	double seconds = (double)(monotonic_ns() - watch->started_ns) / NSEC_PER_SEC;

	if (done > 0 && seconds >= 1)
		show_progress(done, "%s: %s to write back, about %s left", watch->name,
			      format_size(dirty_bytes).text,
			      format_seconds((u64)(seconds * (1 - done) / done) + 1).text);
	else
		show_progress(done, "%s: %s to write back", watch->name,
			      format_size(dirty_bytes).text);
}

static bool can_write_back(enum hyb_state state)
{
	return state != HYB_STATE_READ_ONLY && state != HYB_STATE_FLASH_LOST &&
	       state != HYB_STATE_FAILED;
}

static void explain_block(const char *name, enum hyb_state state, const struct hyb_stats *stats)
{
	warnx("%s: the drain is stuck with %s left, in state %s", name,
	      format_size(stats->dirty_bytes).text, hyb_state_name(state));
	if (!can_write_back(state)) {
		warnx("%s: %s", name, hyb_state_advice(state));
		return;
	}
	if (stats->refused_bytes)
		warnx("the disk refuses %s, which the flash keeps; mend the disk or its cable, and drain again",
		      format_size(stats->refused_bytes).text);
	if (stats->damaged_bytes)
		warnx("%s is damaged on the flash; 'hybridctl drain --forget-damaged' leaves the disk's older data there",
		      format_size(stats->damaged_bytes).text);
	if (!stats->refused_bytes && !stats->damaged_bytes)
		warnx("nothing was written for %s; see whether it is suspended, and read the kernel's log",
		      format_duration(PATIENCE_NS).text);
}

enum drain_outcome drain_observe(struct drain_watch *watch, enum hyb_state state,
				 const struct hyb_stats *stats, u64 waited_ns)
{
	bool errors = stats->refused_bytes || stats->damaged_bytes;

	if (!watch->started_ns) {
		watch->started_ns = monotonic_ns();
		watch->least_bytes = stats->dirty_bytes;
	}
	watch->stalled_ns += waited_ns;
	if (stats->dirty_bytes < watch->least_bytes ||
	    stats->writeback_bytes > watch->written_bytes)
		watch->stalled_ns = 0;
	watch->most_bytes = max(watch->most_bytes, stats->dirty_bytes);
	watch->least_bytes = min(watch->least_bytes, stats->dirty_bytes);
	watch->written_bytes = stats->writeback_bytes;

	if (stats->dirty_bytes && !interrupted() && can_write_back(state) &&
	    watch->stalled_ns < (errors ? PATIENCE_WITH_ERRORS_NS : PATIENCE_NS)) {
		show(watch, stats->dirty_bytes);
		return DRAIN_GOING;
	}
	end_progress();
	if (!stats->dirty_bytes)
		return DRAIN_DONE;
	if (interrupted()) {
		warnx("%s: interrupted; %s is still dirty, and safe on the flash", watch->name,
		      format_size(stats->dirty_bytes).text);
		return DRAIN_INTERRUPTED;
	}
	explain_block(watch->name, state, stats);
	return DRAIN_BLOCKED;
}

bool report_blocked_range(size_t number, struct hyb_range range, const char *cause)
{
	if (number < MAX_LISTED_RANGES)
		fprintf(stderr, "  %s: %llu sectors from sector %llu\n", cause, range.sectors,
			range.sector);
	else
		fputs("  and more\n", stderr);
	return number < MAX_LISTED_RANGES;
}

int drain_exit_code(enum drain_outcome outcome)
{
	if (outcome == DRAIN_DONE)
		return EXIT_OK;
	return outcome == DRAIN_BLOCKED ? EXIT_UNHEALTHY : EXIT_FAILED;
}
