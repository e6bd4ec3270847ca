/* SPDX-License-Identifier: GPL-2.0-only */
/* Running other programs, never through a shell. */
#ifndef LIB_PROGRAM_H
#define LIB_PROGRAM_H

#include <portable.h>
#include <sys/types.h>

/*
 * @input and @output replace its stdin and stdout unless they are -1. It gets SIGINT if this
 * program dies. Returns -1 on failure.
 */
pid_t program_start(const char *const *argv, int input, int output);
/* Whether it succeeded. An interruption is passed on to it. */
bool program_wait(pid_t child);
bool program_run(const char *const *argv);
/* Gives its stdout to read, or NULL. program_close() must follow, and says whether it succeeded. */
FILE *program_open(const char *const *argv, pid_t *child);
bool program_close(FILE *output, pid_t child);
bool program_exists(const char *name);

#endif
