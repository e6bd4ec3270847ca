/* SPDX-License-Identifier: GPL-2.0-only */
/* What is reported of a run, listed once for the tables, the JSON and the plots. */
#ifndef SIM_REPORT_FIGURES_H
#define SIM_REPORT_FIGURES_H

#include "lib/json.h"
#include "lib/units.h"
#include "sim/run.h"

#define DAY_S 86400.0

enum figure_unit {
	FIGURE_COUNT,
	FIGURE_BYTES,
	FIGURE_MICROSECONDS,
	FIGURE_SECONDS,
	FIGURE_DAYS,
	FIGURE_PERCENT,
	FIGURE_JOULES,
};

struct figure {
	char key[32];
	char label[32];		/* empty if it is only for scripts */
	enum figure_unit unit;
	bool starts_group;
	double value;		/* NAN where it does not apply */
};

/* @key must exist. */
struct figure figure_of(const struct sim_result *result, const char *key);
struct unit_text figure_format(struct figure figure);
void figure_put(struct json_object *object, const char *key, struct figure figure);

/* Adds all figures to @object, and for a hybrid the core's own under "core". */
void figures_put(struct json_object *object, const struct sim_result *result);
/* A table with a column for each result. @hybrid may be NULL. */
void figures_print(const struct sim_result *bare, const struct sim_result *hybrid);

#endif
