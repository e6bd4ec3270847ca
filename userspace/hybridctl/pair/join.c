// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include "change.h"
#include "hybridctl/offline/inspect.h"
#include "join.h"
#include "lib/terminal.h"
#include "rundir.h"
#include "sharing.h"

/* Empty if there is none. */
static struct blockdev_text other_pair_on(dev_t flash, const char *name)
{
	struct blockdev_text other = {};
	char log_id[LOG_ID_TEXT_BYTES];
	struct running user;
	struct record owner;

	if (find_flash_user(flash, name, &user))
		print_to(other.text, "%s", user.name);
	else if (inspect_log_id(flash, log_id) && find_log_owner(log_id, name, &owner))
		print_to(other.text, "%s", owner.name);
	return other;
}

bool flash_serves_others(dev_t flash, const char *name)
{
	return other_pair_on(flash, name).text[0];
}

/*
 * Until the log durably says whose it is, any disk that looks alike could start it. So no other
 * record may name it before the flush.
 */
static bool share_log_of(const char *name)
{
	struct hyb_settings settings;
	struct running owner;
	struct record record;
	const char *objection;

	if (!is_running(name)) {
		warnx("%s must be running to share its flash; 'hybridctl assemble %s' starts it",
		      name, name);
		return false;
	}
	if (!change_lock_running(name, &owner))
		return false;
	settings = owner.settings;
	settings.shared = true;
	objection = hyb_settings_check(&settings);
	if (objection || owner.read_only || !running_is_healthy(&owner)) {
		warnx("%s cannot share its flash: %s", name,
		      objection ?: "it is read-only, or has a fault");
		return false;
	}
	if (record_read(name, &record) && !record.settings.tunables.shared) {
		record.settings.tunables = shared_settings(&record.settings.tunables);
		if (!record_write(&record))
			return false;
	}
	if (running_configure(&owner, &settings) && blockdev_flush(owner.device) &&
	    running_refresh(&owner) && owner.stats.shared_disks)
		return true;
	warnx("the log of %s could not be shared; 'hybridctl status' may say why", name);
	return false;
}

bool prepare_to_join(dev_t flash, const char *name, bool agreed)
{
	struct blockdev_text other = other_pair_on(flash, name);
	struct running user;
	bool shared;

	if (!agreed) {
		warnx("%s belongs to %s, and is in use as its flash; several disks can share one, until it is formatted",
		      blockdev_path(flash).text, other.text);
		if (!confirm("Share it?", "--shared"))
			return false;
	}
	/* A command that was killed may have left the log shared only in RAM. */
	if (find_flash_user(flash, name, &user) ? user.stats.shared_disks > !user.read_only :
						  log_is_shared(flash))
		return true;
	shared = share_log_of(other.text);
	unlock_pair();
	return shared;
}
