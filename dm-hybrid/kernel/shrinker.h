/* SPDX-License-Identifier: GPL-2.0-only */
/* Gives up clean copies, and so their part of the index, when the machine is short of memory. */
#ifndef HYBRID_SHRINKER_H
#define HYBRID_SHRINKER_H

int hybrid_shrinker_init(void);
void hybrid_shrinker_exit(void);

#endif
