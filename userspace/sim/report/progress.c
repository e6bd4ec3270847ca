// SPDX-License-Identifier: GPL-2.0-only
#include <time.h>
#include <unistd.h>
#include "hybridctl/units.h"
#include "progress.h"

#define TERMINAL_PERIOD_NS	(500 * NSEC_PER_MSEC)
#define LOG_PERIOD_NS		(10ULL * NSEC_PER_SEC)

static u64 shown_ns;
static bool on_screen;

static u64 wall_clock_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (u64)now.tv_sec * NSEC_PER_SEC + now.tv_nsec;
}

void progress_show(const char *label, u64 done, u64 total)
{
	bool terminal = isatty(STDERR_FILENO);
	u64 now_ns = wall_clock_ns();

	if (!shown_ns)
		shown_ns = now_ns;
	if (now_ns - shown_ns < (terminal ? TERMINAL_PERIOD_NS : LOG_PERIOD_NS))
		return;
	shown_ns = now_ns;
	if (total)
		fprintf(stderr, "%s: %llu%%", label, done * 100 / total);
	else
		fprintf(stderr, "%s: %s requests", label, format_count(done).text);
	fputs(terminal ? "\033[K\r" : "\n", stderr);
	on_screen = terminal;
}

void progress_clear(void)
{
	if (on_screen)
		fputs("\033[K", stderr);
	on_screen = false;
}
