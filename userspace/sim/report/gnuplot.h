/* SPDX-License-Identifier: GPL-2.0-only */
/* Draws an SVG with gnuplot. No shell is involved, and no name is ever read as a command. */
#ifndef SIM_REPORT_GNUPLOT_H
#define SIM_REPORT_GNUPLOT_H

#include <portable.h>

#define BARE_STYLE "lc rgb '#505050' dt 2 lw 2"

/* Returns a script to write to, with the terminal and style set, or NULL after printing why. */
FILE *gnuplot_begin(void);
/* Writes @text as a string that is drawn as it stands. */
void gnuplot_quote(FILE *script, const char *text);
/* Heads the picture with the name of the trace at @path, and @what it shows. */
void gnuplot_title(FILE *script, const char *path, const char *what);
/* Sets up axes for values at the steps from 0 to @count - 1. Name each step after that. */
void gnuplot_steps(FILE *script, const char *x_label, unsigned int count, const char *y_label);
void gnuplot_name_step(FILE *script, unsigned int step, const char *name);
/* Runs and closes @script. Returns 0, or -1 after printing why. */
int gnuplot_finish(FILE *script, const char *directory, const char *file);

#endif
