/* SPDX-License-Identifier: GPL-2.0-only */
/* Draws an SVG with gnuplot. No shell is involved, and no name is ever read as a command. */
#ifndef SIM_REPORT_GNUPLOT_H
#define SIM_REPORT_GNUPLOT_H

#include <portable.h>

/* Returns a script to write to, with the terminal and style set, or NULL after printing why. */
FILE *gnuplot_begin(void);
/* Writes @text as a string that is drawn as it stands. */
void gnuplot_quote(FILE *script, const char *text);
/* Runs and closes @script. Returns 0, or -1 after printing why. */
int gnuplot_finish(FILE *script, const char *directory, const char *file);

#endif
