/* SPDX-License-Identifier: GPL-2.0-only */
/* The target's methods that have files of their own. */
#ifndef HYBRID_TARGET_H
#define HYBRID_TARGET_H

#include "instance.h"

void hybrid_status(struct dm_target *ti, status_type_t type, unsigned int status_flags,
		   char *result, unsigned int maxlen);
int hybrid_message(struct dm_target *ti, unsigned int argc, char **argv, char *result,
		   unsigned int maxlen);

#endif
