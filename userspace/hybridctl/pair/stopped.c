// SPDX-License-Identifier: GPL-2.0-only
#include "rundir.h"
#include "running.h"
#include "stopped.h"

const char *const stopped_state_names[STOPPED_STATES] = {
	[STOPPED_WAITING] = "waiting",
	[STOPPED_BARE] = "bare",
};

enum stopped_state state_of_stopped(const struct record *record)
{
	return record->detached || pair_is_marked(record->name, MARK_BARE) ? STOPPED_BARE :
									     STOPPED_WAITING;
}

struct record_list find_stopped(const char *name)
{
	struct record_list list = record_read_all();
	size_t kept = 0;

	for (size_t i = 0; i < list.count; i++)
		if ((!name || !strcmp(name, list.records[i].name)) &&
		    !is_running(list.records[i].name))
			list.records[kept++] = list.records[i];
	list.count = kept;
	return list;
}
