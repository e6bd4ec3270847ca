// SPDX-License-Identifier: GPL-2.0-only
#include "pending.h"
#include "rundir.h"

enum change pending_change(const char *name)
{
	struct record record;

	if (!record_read(name, &record))
		return CHANGES;
	if (record.detached)
		return CHANGE_DETACH;
	return pair_is_marked(name, MARK_BARE) && pair_is_marked(name, MARK_PENDING) ?
	       CHANGE_ATTACH : CHANGES;
}

bool mark_pending_attach(const char *name)
{
	return mark_pair(name, MARK_PENDING, true) && mark_pair(name, MARK_BARE, true);
}
