/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A trace that has been read once, even from a pipe, and can be replayed many
 * times. Long ones are kept in a nameless file in $TMPDIR or /var/tmp, at 24
 * bytes a request. Several devices are laid end to end.
 */
#ifndef SIM_SPOOL_H
#define SIM_SPOOL_H

#include "trace/trace.h"

struct spool {
	struct request_source source;
	u64 reads, writes, read_sectors, written_sectors;
	u64 barriers;		/* flushes and FUA writes */
	u64 span_ns;
	const u64 *device_starts;
};

/* Reads all of @trace. Returns NULL after printing why. */
struct spool *spool_trace(struct trace *trace);
void spool_free(struct spool *spool);

#endif
