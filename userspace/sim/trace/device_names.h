/* SPDX-License-Identifier: GPL-2.0-only */
/* Numbers a trace's devices in the order that they appear. Letter case does not count. */
#ifndef SIM_TRACE_DEVICE_NAMES_H
#define SIM_TRACE_DEVICE_NAMES_H

#include "event.h"

/* Starts as zeros. */
struct device_names {
	void *tree;
	struct device_name *by_number[TRACE_MAX_DEVICES];
	unsigned int count;
};

/* The number of @event's device, or -1 if it would be one too many. */
int device_names_number(struct device_names *names, const struct trace_event *event);
/* Safe to print. */
const char *device_names_text(const struct device_names *names, unsigned int number);
/* Whether @wanted is the device's name. "8:0" will do for "8,0". */
bool device_names_match(const struct device_names *names, unsigned int number, const char *wanted);
void device_names_free(struct device_names *names);

#endif
