/* SPDX-License-Identifier: GPL-2.0-only */
/* The --set options. Each gives a key one value or a list, and a run is one pick from each. */
#ifndef SIM_OPTIONS_SWEEP_H
#define SIM_OPTIONS_SWEEP_H

#include <portable.h>

#define SWEEP_MAX_AXES 64
#define SWEEP_MAX_RUNS 256

struct sweep_axis {
	const char *key;	/* in lower case, and with '_' for '-' */
	char *text;		/* holds the key and the values */
	const char **values;
	unsigned int count;
};

/* Starts as zeros. */
struct sweep {
	struct sweep_axis axes[SWEEP_MAX_AXES];
	unsigned int axis_count;
};

/* Takes "KEY=VALUE[,VALUE...]". Returns false after printing why. */
bool sweep_add(struct sweep *sweep, const char *assignment);
void sweep_free(struct sweep *sweep);

unsigned int sweep_runs(const struct sweep *sweep);
/* Which of an axis's values a run has. The first axis changes fastest. */
unsigned int sweep_pick(const struct sweep *sweep, unsigned int axis, unsigned int run);
const char *sweep_value(const struct sweep *sweep, unsigned int axis, unsigned int run);
bool sweep_has(const struct sweep *sweep, const char *key);
/* "KEY=VALUE ..." for the axes from @first_axis on that have a list. The caller frees it. */
char *sweep_describe(const struct sweep *sweep, unsigned int first_axis, unsigned int run);

#endif
