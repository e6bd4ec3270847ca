/* SPDX-License-Identifier: GPL-2.0-only */
/* A trace's profile, for people and for scripts. */
#ifndef SIM_REPORT_PROFILE_REPORT_H
#define SIM_REPORT_PROFILE_REPORT_H

#include "sim/trace/profile.h"

void profile_print(const struct profile *profile, const struct trace *trace);
void profile_print_json(const struct profile *profile, const struct trace *trace);

#endif
