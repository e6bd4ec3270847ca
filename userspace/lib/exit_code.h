/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef LIB_EXIT_CODE_H
#define LIB_EXIT_CODE_H

enum exit_code {
	EXIT_OK = 0,
	EXIT_FAILED = 1,	/* the command could not do its job */
	EXIT_USAGE = 2,		/* the command line is wrong; nothing was done */
	EXIT_UNHEALTHY = 3,	/* the command ran, and found damage or a fault */
};

#endif
