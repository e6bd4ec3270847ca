// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <libudev.h>
#include <poll.h>
#include <unistd.h>
#include "lib/terminal.h"
#include "monitor.h"

/* Events come in bursts, and one look serves them all. */
#define BURST_NS (200ULL * NSEC_PER_MSEC)

/* It polls as urgent once an array has changed since it was opened. It comes with md's module. */
static int open_mdstat(void)
{
	return open("/proc/mdstat", O_RDONLY | O_CLOEXEC);
}

void news_open(struct news *news)
{
	news->mdstat = open_mdstat();
	news->udev = udev_new();
	news->uevents = udev_monitor_new_from_netlink(news->udev, "kernel");
	if (news->uevents && udev_monitor_enable_receiving(news->uevents) < 0)
		news->uevents = udev_monitor_unref(news->uevents);
}

/* Returns whether any was of a block device. */
static bool take_uevents(struct news *news)
{
	struct udev_device *event;
	bool block = false;

	while (news->uevents && (event = udev_monitor_receive_device(news->uevents))) {
		block |= !strcmp(udev_device_get_subsystem(event) ?: "", "block");
		udev_device_unref(event);
	}
	return block;
}

void news_wait(struct news *news, u64 limit_ns)
{
	struct pollfd sources[] = {
		{ news->uevents ? udev_monitor_get_fd(news->uevents) : -1, POLLIN },
		{ news->mdstat, POLLPRI },
	};
	u64 began_ns = monotonic_ns(), waited_ns = 0;

	while (waited_ns < limit_ns && !interrupted() &&
	       poll(sources, ARRAY_SIZE(sources),
		    min_t(u64, (limit_ns - waited_ns) / NSEC_PER_MSEC, INT_MAX)) > 0) {
		pause_ns(BURST_NS);
		if (take_uevents(news) || sources[1].revents)
			break;
		waited_ns = monotonic_ns() - began_ns;
	}
	if (news->mdstat >= 0)
		close(news->mdstat);
	news->mdstat = open_mdstat();
}

void news_close(struct news *news)
{
	if (news->mdstat >= 0)
		close(news->mdstat);
	udev_monitor_unref(news->uevents);
	udev_unref(news->udev);
}
