/* SPDX-License-Identifier: GPL-2.0-only */
/* Why the kernel refused a table. Its ioctl gives only an error number. */
#ifndef HYBRIDCTL_REFUSAL_H
#define HYBRIDCTL_REFUSAL_H

#include "table.h"

/* @live is the device that was to be reloaded, or NULL for a new one. */
void explain_refusal(const char *name, const struct table *table, const struct running *live,
		     int error);

#endif
