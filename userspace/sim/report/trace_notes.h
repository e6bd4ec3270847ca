/* SPDX-License-Identifier: GPL-2.0-only */
/* Says how a trace was read, and what in it was passed over. */
#ifndef SIM_REPORT_TRACE_NOTES_H
#define SIM_REPORT_TRACE_NOTES_H

#include "lib/json.h"
#include "sim/trace/trace.h"

void trace_notes_print(const struct trace *trace);
void trace_notes_put(struct json_object *parent, const struct trace *trace);

/* "1 line", "2,000 lines". */
void print_counted(u64 count, const char *noun);

#endif
