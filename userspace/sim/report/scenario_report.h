/* SPDX-License-Identifier: GPL-2.0-only */
/* Says what was simulated, and how. */
#ifndef SIM_REPORT_SCENARIO_REPORT_H
#define SIM_REPORT_SCENARIO_REPORT_H

#include "lib/json.h"
#include "sim/options/scenario.h"

/* @variant is any run of the scenario: what differs between runs is left out. */
void scenario_print(const struct scenario *scenario, const struct variant *variant);

/* Adds "trace" and "replay". */
void scenario_put(struct json_object *root, const struct scenario *scenario);
/* Adds "disk", "flash" and "settings", as far as the run has them. */
void variant_put(struct json_object *object, const struct variant *variant);

#endif
