// SPDX-License-Identifier: GPL-2.0-only
/* Prints "listening", and then each of the kernel's uevents as a line, until it is killed. */
#include <err.h>
#include <linux/netlink.h>
#include <stdio.h>
#include <sys/socket.h>

#define KERNEL_GROUP 1

int main(void)
{
	struct sockaddr_nl address = { .nl_family = AF_NETLINK, .nl_groups = KERNEL_GROUP };
	int listener = socket(AF_NETLINK, SOCK_DGRAM, NETLINK_KOBJECT_UEVENT);
	char event[4096];
	ssize_t bytes;

	if (listener < 0 || bind(listener, (struct sockaddr *)&address, sizeof(address)))
		err(1, "cannot listen for uevents");
	setlinebuf(stdout);
	puts("listening");
	while ((bytes = recv(listener, event, sizeof(event), 0)) > 0) {
		for (ssize_t i = 0; i < bytes; i++)
			putchar(event[i] ?: ' ');
		putchar('\n');
	}
	err(1, "cannot read a uevent");
}
