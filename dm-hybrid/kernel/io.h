/* SPDX-License-Identifier: GPL-2.0-only */
/* The core's I/Os, carried out as bios. */
#ifndef HYBRID_IO_H
#define HYBRID_IO_H

#include "instance.h"

/* The host's part of an I/O. */
struct hybrid_io_state {
	struct llist_node node;
	int error;
};

static_assert(sizeof(struct hybrid_io_state) <= sizeof_field(struct hyb_io, host));

static inline struct hybrid_io_state *hybrid_io_state_of(struct hyb_io *io)
{
	return (struct hybrid_io_state *)io->host;
}

static inline struct hyb_io *hybrid_io_of(struct hybrid_io_state *state)
{
	return container_of((u64 *)state, struct hyb_io, host[0]);
}

/*
 * Never blocks. The I/O comes back through hybrid_io_ended(). Within map, @mapped is the
 * port of that instance's disk; otherwise it is NULL.
 */
void hybrid_start_io(struct hybrid_flash *flash, struct hyb_io *io,
		     const struct hybrid_port *mapped);

#endif
