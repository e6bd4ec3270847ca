// SPDX-License-Identifier: GPL-2.0-only
#include <unistd.h>
#include "degraded.h"
#include "drain.h"
#include "hybridctl/system/raid.h"
#include "intent.h"
#include "lib/terminal.h"
#include "rundir.h"

#define NOTE_SUFFIX	".degraded"
#define THROUGH		"through"
#define LOCK_POLL_NS	(100ULL * NSEC_PER_MSEC)
#define LOCK_POLLS	30

static const struct hyb_tunable *writeback(void)
{
	return hyb_tunable_find("writeback");
}

bool writes_through(const struct hyb_settings *settings)
{
	return !strcmp(setting_value(writeback(), settings).text, THROUGH);
}

/* Unlike its name and its number, a device's sequence number never passes to another. */
static struct blockdev_text note_prefix(const struct running *hybrid)
{
	struct blockdev_text prefix = blockdev_attribute(hybrid->device, "diskseq");

	append_to(prefix.text, " ");
	return prefix;
}

static bool note_policy(const struct running *hybrid)
{
	struct blockdev_text note = note_prefix(hybrid);

	append_to(note.text, "%s\n", setting_value(writeback(), &hybrid->settings).text);
	return file_replace(run_path(hybrid->name, NOTE_SUFFIX).text,
			    run_path(hybrid->name, NOTE_SUFFIX DRAFT_SUFFIX).text, note.text,
			    strlen(note.text));
}

static bool protect(struct running *hybrid)
{
	struct hyb_settings settings = hybrid->settings;
	/* Without its note the policy does not come back, which is the lesser harm. */
	bool noted = writes_through(&settings) || note_policy(hybrid);

	hyb_tunable_parse(writeback(), THROUGH, &settings);
	return running_configure(hybrid, &settings) && running_tell(hybrid, "drain") && noted;
}

static bool is_saved_as_through(const char *name)
{
	struct record record;

	return record_read(name, &record) &&
	       (record.detached || writes_through(&record.settings.tunables));
}

static bool restore(struct running *hybrid)
{
	struct path path = run_path(hybrid->name, NOTE_SUFFIX);
	struct blockdev_text note, prefix = note_prefix(hybrid);
	struct hyb_settings settings = hybrid->settings;

	/* A bypass keeps the disk complete, and whoever ends it may bring "through" back. */
	if (intent_exists(hybrid->name) || is_in_bypass(&settings))
		return true;
	read_line(note.text, sizeof(note.text), "%s", path.text);
	if (starts_with(note.text, prefix.text) && writes_through(&settings) &&
	    !is_saved_as_through(hybrid->name))
		hyb_tunable_parse(writeback(), note.text + strlen(prefix.text), &settings);
	return running_configure(hybrid, &settings) && file_remove(path.text);
}

static bool needs_protection(const struct running *hybrid)
{
	return !writes_through(&hybrid->settings) && !hybrid->read_only &&
	       hybrid->state != HYB_STATE_FAILED && degraded_array_under(hybrid->flash);
}

static bool needs_restoring(const struct running *hybrid)
{
	return hybrid->flash && !access(run_path(hybrid->name, NOTE_SUFFIX).text, F_OK) &&
	       !degraded_array_under(hybrid->flash);
}

/* The assemble that has just started a pair is soon done. */
static bool stays_locked(const char *name)
{
	for (int i = 0; i < LOCK_POLLS && pair_is_locked(name); i++)
		pause_ns(LOCK_POLL_NS);
	return pair_is_locked(name);
}

bool follow_mirror(struct running *hybrid)
{
	bool done;

	if ((!needs_protection(hybrid) && !needs_restoring(hybrid)) || stays_locked(hybrid->name))
		return true;
	done = lock_pair(hybrid->name, false) && running_refresh(hybrid);
	if (done && needs_protection(hybrid))
		done = protect(hybrid);
	else if (done && needs_restoring(hybrid))
		done = restore(hybrid);
	unlock_pair();
	return done;
}
