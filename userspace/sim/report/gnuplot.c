// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include "gnuplot.h"
#include "lib/memory.h"
#include "lib/printable.h"
#include "lib/program.h"

FILE *gnuplot_begin(void)
{
	FILE *script = tmpfile();

	if (!script) {
		warn("cannot make a temporary file for gnuplot");
		return NULL;
	}
	fputs("set encoding utf8\n"
	      "set terminal svg size 900,520 noenhanced font 'sans-serif,13' background 'white'\n"
	      "set border 3\nset tics nomirror out\nset grid lc rgb '#d0d0d0' dt solid\n"
	      "set key below Left reverse height 1\nset datafile missing 'nan'\n"
	      /* In place of a yellow that is lost on white. */
	      "set linetype 5 lc rgb '#8c564b'\n", script);
	return script;
}

void gnuplot_quote(FILE *script, const char *text)
{
	struct printable safe = printable(text);

	/* gnuplot expands backquotes and macros before it parses, but never an octal escape. */
	fputc('"', script);
	for (const char *c = safe.text; *c; c++) {
		if (strchr("\"\\`@'#", *c))
			fprintf(script, "\\%03o", *c);
		else
			fputc(*c, script);
		/* The SVG driver would pass "&#x" on as a reference. A word joiner parts them. */
		if (c[0] == '&' && c[1] == '#')
			fputs("\u2060", script);
	}
	fputc('"', script);
}

void gnuplot_title(FILE *script, const char *path, const char *what)
{
	char *title = must_format("%s: %s (simulated)", basename(path), what);

	fputs("set title ", script);
	gnuplot_quote(script, title);
	fputc('\n', script);
	free(title);
}

void gnuplot_steps(FILE *script, const char *x_label, unsigned int count, const char *y_label)
{
	fprintf(script, "set ylabel '%s'\nset yrange [0:1e-6<*]\nset xrange [-0.25:%u-0.75]\n"
		"set offsets 0, 0, graph 0.05, 0\nset xlabel ", y_label, count);
	gnuplot_quote(script, x_label);
	fputc('\n', script);
}

void gnuplot_name_step(FILE *script, unsigned int step, const char *name)
{
	fprintf(script, "set xtics %s(", step ? "add " : "");
	gnuplot_quote(script, name);
	fprintf(script, " %u)\n", step);
}

static int run_gnuplot(int script_fd, int picture_fd)
{
	/* -d shuts out the user's start-up file. */
	static const char *const command[] = { "gnuplot", "-d", "/dev/stdin", NULL };

	if (program_wait(program_start(command, script_fd, picture_fd)))
		return 0;
	warnx("gnuplot drew nothing; on Debian it comes in gnuplot-nox");
	return -1;
}

int gnuplot_finish(FILE *script, const char *directory, const char *file)
{
	char *path = must_format("%s/%s", directory, file);
	int fd = -1, status = -1;

	if (!fflush(script) && (!mkdir(directory, 0777) || errno == EEXIST))
		fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
	if (fd < 0) {
		warn("cannot write %s", path);
	} else {
		rewind(script);
		status = run_gnuplot(fileno(script), fd);
		close(fd);
		if (status)
			unlink(path);
	}
	fclose(script);
	free(path);
	return status;
}
