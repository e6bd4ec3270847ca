/* SPDX-License-Identifier: GPL-2.0-only */
/* Talking to the person: questions, progress, interruptions and tables. */
#ifndef LIB_TERMINAL_H
#define LIB_TERMINAL_H

#include <libsmartcols/libsmartcols.h>
#include <portable.h>

/* Reports a wrong command line, and returns EXIT_USAGE. With NULL, getopt() has said why. */
int __printf(2, 3) wrong_usage(const char *command, const char *format, ...);

/* As warnx(), unless this program has said the same already. */
void __printf(1, 2) warn_once(const char *format, ...);

/* Asks for a "yes". Without a terminal, says that @flag gives the answer and returns false. */
bool confirm(const char *question, const char *flag);

/* One line on stderr that is drawn over and over, and only on a terminal. */
void __printf(2, 3) show_progress(double fraction, const char *format, ...);
void end_progress(void);

/* From here on, the signals that would end the program only make interrupted() true. */
void catch_interruptions(void);
bool interrupted(void);

u64 monotonic_ns(void);
/* An interruption cuts it short. */
void pause_ns(u64 ns);

/* @headings ends with NULL. One that starts with '>' is aligned to the right. */
struct libscols_table *listing_new(const char *const *headings);
struct libscols_line *listing_add(struct libscols_table *table, const char *const *cells);
/* Also frees it. */
void listing_print(struct libscols_table *table);

#endif
