// SPDX-License-Identifier: GPL-2.0-only
#include "hybridctl/pair/degraded.h"
#include "hybridctl/pair/guard.h"
#include "hybridctl/pair/intent.h"
#include "hybridctl/pair/rundir.h"
#include "hybridctl/pair/stopped.h"
#include "hybridctl/pair/warnings.h"
#include "monitor.h"

/* As long as a boot waits for a missing device. */
#define START_NS	(60ULL * NSEC_PER_SEC)
#define HOUR_NS		(3600ULL * NSEC_PER_SEC)

/* A flash that lives on its budget crosses the line again and again. */
static const u64 linger_ns[WARNINGS] = {
	[WARNING_FLASH_WORN] = 24 * HOUR_NS,
	[WARNING_WEAR_BUDGET] = 24 * HOUR_NS,
	[WARNING_DIRTY_OVERDUE] = HOUR_NS,
};

static struct alert *add(struct alert_list *list, const char *name, const char *event,
			 const char *text)
{
	struct alert *alert;

	list->alerts = make_room(list->alerts, list->count, sizeof(*list->alerts));
	alert = &list->alerts[list->count++];
	*alert = (struct alert){};
	print_to(alert->name, "%s", name);
	print_to(alert->event, "%s", event);
	print_to(alert->text, "%s", text);
	return alert;
}

static void inspect_running(struct alert_list *list, const char *name)
{
	struct warnings warnings;
	struct running hybrid = {};

	print_to(hybrid.name, "%s", name);
	if (!running_refresh(&hybrid)) {
		add(list, name, "unreadable", "its state cannot be read")->delay_ns = START_NS;
		list->failed = true;
		return;
	}
	list->failed |= !follow_mirror(&hybrid);
	/* A command passes through a table without a flash. */
	if (!running_is_healthy(&hybrid) && (hybrid.flash || !pair_is_locked(name)))
		add(list, name, hyb_state_name(hybrid.state),
		    hyb_state_advice(hybrid.state))->delay_ns = hybrid.flash ? 0 : START_NS;
	warnings = find_warnings(&hybrid);
	/* How a drive is connected is no news: attach has said it, and status does. */
	for (enum warning each = 0; each < WARNINGS; each++)
		if (warnings.text[each][0] && each != WARNING_UNFLUSHED)
			add(list, name, warning_names[each],
			    warnings.text[each])->linger_ns = linger_ns[each];
}

/* Finding out which member is missing would read every device, so status is left to do that. */
static void inspect_stopped(struct alert_list *list)
{
	static const char *const texts[STOPPED_STATES] = {
		[STOPPED_WAITING] = "it has not started; 'hybridctl status' says what it waits for",
		[STOPPED_BARE] = "its disk is in use without the flash until the next boot",
	};
	struct record_list stopped = find_stopped(NULL);

	for (size_t i = 0; i < stopped.count; i++) {
		const struct record *record = &stopped.records[i];
		enum stopped_state state = state_of_stopped(record);

		if (!record->detached)
			add(list, record->name, stopped_state_names[state],
			    texts[state])->delay_ns = START_NS;
	}
	if (stopped.incomplete)
		add(list, "-", "bad-record", "a record cannot be used; 'hybridctl status' says why");
	free(stopped.records);
}

static void inspect_leftovers(struct alert_list *list)
{
	struct name_list changing = intent_names();
	struct guard_list guarded = list_guards();

	for (size_t i = 0; i < changing.count; i++)
		if (!pair_is_locked(changing.names[i]))
			add(list, changing.names[i], "interrupted",
			    "a command did not end; 'hybridctl status' names it")->delay_ns =
				START_NS;
	for (size_t i = 0; i < guarded.count; i++)
		add(list, blockdev_path(guarded.guards[i].disk).text, "unrecorded",
		    "it lacks data that is in a log without a record; see 'hybridctl status'");
	free(guarded.guards);
	free(changing.names);
}

struct alert_list inspect_pairs(void)
{
	struct blockdev_list all = blockdev_all();
	struct alert_list list = {};

	for (size_t i = 0; i < all.count; i++)
		if (is_hybrid(all.devices[i]))
			inspect_running(&list, blockdev_attribute(all.devices[i], "dm/name").text);
	free(all.devices);
	inspect_stopped(&list);
	inspect_leftovers(&list);
	return list;
}
