/* SPDX-License-Identifier: GPL-2.0-only */
/* The parts of the monitor: finding what is wrong, telling of it, and waiting for a change. */
#ifndef HYBRIDCTL_MONITOR_H
#define HYBRIDCTL_MONITOR_H

#include "hybridctl/pair/running.h"

/* Either may be NULL. */
struct recipients {
	const char *mail, *program;
};

/* One thing that is wrong with one pair. Its name and its event identify it. */
struct alert {
	char name[MAPPER_NAME_BYTES];
	char event[32];
	char text[640];
	u64 delay_ns;	/* it is normal for this long */
	u64 linger_ns;	/* it may come and go, and has ended only after this long */
	u64 last_seen_ns, due_ns;
	u64 remind_ns;	/* 0 until it has been told */
	struct recipients owed;	/* those that failed to take it */
};

struct alert_list {
	struct alert *alerts;	/* the caller frees it */
	size_t count;
	bool failed;		/* a pair could not be read or protected */
};

/* Looks at every pair, and has each follow its mirror. A resting disk is not woken. */
struct alert_list inspect_pairs(void);

/* Logs at syslog's @priority. Returns the recipients that failed, having logged why. */
struct recipients deliver(struct recipients to, int priority, const struct alert *alert);

static inline bool is_anyone(struct recipients recipients)
{
	return recipients.mail || recipients.program;
}

/* The kernel's news of block devices and arrays. Without it, only the time ends a wait. */
struct news {
	struct udev *udev;
	struct udev_monitor *uevents;
	int mdstat;
};

void news_open(struct news *news);
/* Returns at once for what has happened since the last wait ended. */
void news_wait(struct news *news, u64 limit_ns);
void news_close(struct news *news);

#endif
