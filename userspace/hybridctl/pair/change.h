/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How a command changes a pair, so that it can be killed or lose power at any step:
 *
 *	change_lock()		settles what an earlier command left
 *	change_prepare()	and then the command adds what it needs to the intent
 *	change_begin()		stores the intent
 *	...			the command acts, up to the step that decides its outcome
 *	change_end()		whether or not that went well
 *
 * change_end() looks at what is true now: the record, the table and the log. From that it finishes
 * or undoes the change, and removes the intent. It may be repeated, and a later command that finds
 * the intent runs the same code. The deciding steps:
 *
 *	attach			the record is written
 *	replace-flash		the table becomes linear
 *	detach			the device is removed with a clean log, or the record says detached
 *	abandon-flash		the target gives the flash up; for a stopped pair, the intent
 *	assemble		the table goes live
 *	compare, hibernate and quiesce have no such step: they are always undone.
 *
 * With --live, the volumes are moved after that step; see live.h.
 * An intent that needs a running log stays until a command starts one.
 * Every function says why it fails.
 */
#ifndef HYBRIDCTL_CHANGE_H
#define HYBRIDCTL_CHANGE_H

#include "intent.h"
#include "running.h"

bool change_lock(const char *name, bool wait);
/* Also finds the device, as running_find() does. */
bool change_lock_running(const char *which, struct running *hybrid);
/* For a caller that has the lock. */
bool change_settle(const char *name);

/* @hybrid is NULL for a pair that is not running. intent_free() must follow. */
bool change_prepare(struct intent *intent, const char *name, enum change change,
		    const struct running *hybrid);
/* @on_record: the pair has a record, or is about to get one. */
bool change_begin(const struct intent *intent, bool on_record);
bool change_end(struct intent *intent);

#endif
