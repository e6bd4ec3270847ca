/* SPDX-License-Identifier: GPL-2.0-only */
/* What the core calls. Their host is a struct hybrid_port. */
#ifndef HYBRID_HOST_H
#define HYBRID_HOST_H

#include "instance.h"

extern const struct hyb_host_ops hybrid_host_ops;

void hybrid_free_spares(struct hybrid_spares *spares);

#endif
