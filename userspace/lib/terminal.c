// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <signal.h>
#include <stdarg.h>
#include <strings.h>
#include <time.h>
#include <unistd.h>
#include "memory.h"
#include "terminal.h"
#include "text.h"

#define BAR_WIDTH 20

static sig_atomic_t signal_caught;
static bool progress_shown;

int wrong_usage(const char *command, const char *format, ...)
{
	va_list arguments;

	if (format) {
		va_start(arguments, format);
		vwarnx(format, arguments);
		va_end(arguments);
	}
	fprintf(stderr, "See 'hybridctl %s --help'.\n", command);
	return EXIT_USAGE;
}

void warn_once(const char *format, ...)
{
	static char **said;
	static size_t count;
	va_list arguments;
	char text[2048];

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	for (size_t i = 0; i < count; i++)
		if (!strcmp(said[i], text))
			return;
	said = make_room(said, count, sizeof(*said));
	said[count++] = must_have(strdup(text));
	warnx("%s", text);
}

bool confirm(const char *question, const char *flag)
{
	char answer[64];

	fflush(stdout);
	if (!isatty(STDIN_FILENO)) {
		warnx("nothing was changed: there is no terminal to ask on; %s goes ahead", flag);
		return false;
	}
	fprintf(stderr, "%s [y/N] ", question);
	if (fgets(answer, sizeof(answer), stdin) &&
	    (!strcasecmp(trim(answer), "y") || !strcasecmp(answer, "yes")))
		return true;
	warnx("nothing was changed");
	return false;
}

void show_progress(double fraction, const char *format, ...)
{
	va_list arguments;

	if (!isatty(STDERR_FILENO))
		return;
	fputs("\r[", stderr);
	for (int i = 0; i < BAR_WIDTH; i++)
		fputc(i + 0.5 < fraction * BAR_WIDTH ? '#' : '.', stderr);
	fputs("] ", stderr);
	va_start(arguments, format);
	vfprintf(stderr, format, arguments);
	va_end(arguments);
	fputs("\033[K", stderr);
	progress_shown = true;
}

void end_progress(void)
{
	if (progress_shown)
		fputs("\r\033[K", stderr);
	progress_shown = false;
}

static void note_signal(int number)
{
	__atomic_store_n(&signal_caught, 1, __ATOMIC_RELAXED);
}

void catch_interruptions(void)
{
	static const int signals[] = { SIGHUP, SIGINT, SIGPIPE, SIGQUIT, SIGTERM };
	struct sigaction action = { .sa_handler = note_signal };

	for (size_t i = 0; i < ARRAY_SIZE(signals); i++)
		sigaction(signals[i], &action, NULL);
}

bool interrupted(void)
{
	return __atomic_load_n(&signal_caught, __ATOMIC_RELAXED);
}

u64 monotonic_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (u64)now.tv_sec * NSEC_PER_SEC + now.tv_nsec;
}

void pause_ns(u64 ns)
{
	nanosleep(&(struct timespec){ ns / NSEC_PER_SEC, ns % NSEC_PER_SEC }, NULL);
}

struct libscols_table *listing_new(const char *const *headings)
{
	struct libscols_table *table = must_have(scols_new_table());

	scols_table_enable_colors(table, isatty(STDOUT_FILENO) && !getenv("NO_COLOR"));
	scols_table_set_column_separator(table, "  ");
	for (; *headings; headings++) {
		bool right = **headings == '>';

		scols_table_new_column(table, *headings + right, 0, right ? SCOLS_FL_RIGHT : 0);
	}
	return table;
}

struct libscols_line *listing_add(struct libscols_table *table, const char *const *cells)
{
	struct libscols_line *line = must_have(scols_table_new_line(table, NULL));

	for (size_t i = 0; i < scols_table_get_ncols(table); i++)
		scols_line_set_data(line, i, cells[i]);
	return line;
}

void listing_print(struct libscols_table *table)
{
	scols_print_table(table);
	scols_unref_table(table);
}
