/* SPDX-License-Identifier: GPL-2.0-only */
/* The core's orders, carried out as bios. */
#ifndef HYBRID_ORDERS_H
#define HYBRID_ORDERS_H

#include "instance.h"

/* The host's part of an order. */
struct hybrid_order {
	struct llist_node node;
	struct hybrid *hybrid;
	int error;
};

static_assert(sizeof(struct hybrid_order) <= sizeof_field(struct hyb_io, host));

static inline struct hybrid_order *hybrid_order_of(struct hyb_io *io)
{
	return (struct hybrid_order *)io->host;
}

static inline struct hyb_io *hybrid_io_of(struct hybrid_order *order)
{
	return container_of((u64 *)order, struct hyb_io, host[0]);
}

void hybrid_lanes_init(struct hybrid *hybrid);

/* Never blocks. The order comes back through hybrid_order_ended(). */
void hybrid_start_order(struct hybrid *hybrid, struct hyb_io *io, bool in_map);

#endif
