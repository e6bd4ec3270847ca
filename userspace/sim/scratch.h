/* SPDX-License-Identifier: GPL-2.0-only */
/* Room for a trace, which may be too large for /tmp. */
#ifndef SIM_SCRATCH_H
#define SIM_SCRATCH_H

/* $TMPDIR, or /var/tmp. */
const char *scratch_directory(void);
/* A file there that has no name. Returns -1 after printing why. */
int scratch_open(void);

#endif
