// SPDX-License-Identifier: GPL-2.0-only
#include <unistd.h>
#include "lib/units.h"
#include "progress.h"

#define TERMINAL_PERIOD_NS	(500 * NSEC_PER_MSEC)
#define LOG_PERIOD_NS		(10ULL * NSEC_PER_SEC)

void report_progress(const char *label, u64 done, u64 total)
{
	static u64 shown_ns;
	bool terminal = isatty(STDERR_FILENO);
	double fraction = total ? (double)done / (double)total : 0;
	u64 now_ns = monotonic_ns();
	char text[128];

	if (!shown_ns)
		shown_ns = now_ns;
	if (now_ns - shown_ns < (terminal ? TERMINAL_PERIOD_NS : LOG_PERIOD_NS))
		return;
	shown_ns = now_ns;
	snprintf(text, sizeof(text), "%s: %s%s%s requests", label, format_count(done).text,
		 total ? " of " : "", total ? format_count(total).text : "");
	if (terminal)
		show_progress(fraction, "%s", text);
	else
		fprintf(stderr, "%s\n", text);
}
