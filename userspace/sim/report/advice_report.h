/* SPDX-License-Identifier: GPL-2.0-only */
/* The advice, for people, for scripts and as pictures. */
#ifndef SIM_REPORT_ADVICE_REPORT_H
#define SIM_REPORT_ADVICE_REPORT_H

#include "sim/advice.h"

void advice_print(const struct scenario *scenario, const struct advice *advice);
void advice_print_json(const struct scenario *scenario, const struct advice *advice);
/* Returns 0, or -1 after printing why. */
int advice_plot(const struct scenario *scenario, const struct advice *advice,
		const char *directory);

#endif
