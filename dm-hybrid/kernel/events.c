// SPDX-License-Identifier: GPL-2.0-only
/* Telling the world what the core noticed. */
#include <linux/kobject.h>
#include <linux/uuid.h>

#include "events.h"

#define CREATE_TRACE_POINTS
#include "trace.h"

static void send_uevent(struct hybrid *hybrid)
{
	char state[48], log_id[32 + UUID_STRING_LEN], start_id[48];
	char *environment[4] = { state, log_id, start_id, NULL };
	struct hybrid_figures figures;

	hybrid_read_figures(hybrid, &figures);
	snprintf(state, sizeof(state), "DM_HYBRID_STATE=%s", hyb_state_name(figures.state));
	snprintf(log_id, sizeof(log_id), "DM_HYBRID_LOG_ID=%pUb", figures.log_id);
	snprintf(start_id, sizeof(start_id), "DM_HYBRID_START_ID=%llu", figures.start_id);
	kobject_uevent_env(&disk_to_dev(dm_disk(hybrid->md))->kobj, KOBJ_CHANGE, environment);
}

static void send_events(struct work_struct *work)
{
	struct hybrid *hybrid = container_of(work, struct hybrid, event);
	/* The device may be suspended, and resuming it needs the mutex. */
	unsigned int noio = memalloc_noio_save();

	mutex_lock(&hybrid->control);
	if (hybrid->owner) {
		dm_table_event(hybrid->owner->table);
		send_uevent(hybrid);
	}
	mutex_unlock(&hybrid->control);
	memalloc_noio_restore(noio);
}

static void state_changed(struct hybrid *hybrid, enum hyb_state state)
{
	/* Only these can alternate faster than the core's back-off. */
	bool may_repeat = state == HYB_STATE_OK || state == HYB_STATE_DISK_ERRORS ||
			  state == HYB_STATE_DAMAGED;

	hybrid->left_flash = state == HYB_STATE_RESCUING || state == HYB_STATE_DISK_ONLY;
	if (!may_repeat || __ratelimit(&hybrid->log_limit))
		DMWARN("%s: state %s: %s", hybrid_name(hybrid), hyb_state_name(state),
		       hyb_state_advice(state));
	hybrid_raise_event(hybrid);
}

static void log_range(struct hybrid *hybrid, const struct hyb_notice *notice, const char *what)
{
	DMERR_LIMIT("%s: %u sectors at %llu: %s", hybrid_name(hybrid), notice->sectors,
		    notice->sector, what);
}

void hybrid_notice(void *host, const struct hyb_notice *notice)
{
	struct hybrid_port *port = host;
	/* A commit comes through the flash's port, and must not use this. */
	struct hybrid *hybrid = container_of(port, struct hybrid, disk);

	switch (notice->kind) {
	case HYB_NOTICE_ROUTE:
		trace_hybrid_route(hybrid->devt, notice);
		break;
	case HYB_NOTICE_COMMIT:
		trace_hybrid_commit(port->flash->devt, notice);
		break;
	case HYB_NOTICE_WRITEBACK:
		trace_hybrid_writeback(hybrid->devt, notice);
		break;
	case HYB_NOTICE_STATE:
		state_changed(hybrid, notice->value);
		break;
	case HYB_NOTICE_BAD_COPY:
		log_range(hybrid, notice, "the copy on the flash is bad; the disk has the data");
		break;
	case HYB_NOTICE_BAD_DATA:
		log_range(hybrid, notice, "the flash failed to give data that the disk lacks");
		break;
	}
}

void hybrid_events_init(struct hybrid *hybrid)
{
	INIT_WORK(&hybrid->event, send_events);
	ratelimit_state_init(&hybrid->log_limit, 60 * HZ, DEFAULT_RATELIMIT_BURST);
}
