/* SPDX-License-Identifier: GPL-2.0-only */
/* The figures of the page algorithm, on a modelled SLC chip of 2 KiB pages and 128 KiB blocks. */
#ifndef TESTS_FTL_MEASURES_H
#define TESTS_FTL_MEASURES_H

#include "strict_nand.h"

/* Amplification is what the chip programmed over what the host wrote, in a steady state. */
double measure_sequential_amplification(u32 blocks, enum spare spare);

struct random_figures {
	double amplification;
	double erases_per_write;
	u32 most_programs;	/* for any one write */
	double mount_reads_per_block;	/* after a cut */
	double ram_bytes_per_page;
};

/* Uniform writes of 4 KiB, with 80% of the raw chip live. */
struct random_figures measure_random_writes(u32 blocks, enum spare spare, u64 seed);

/* The widest spread of erase counts up to @cycles, in a full volume half of which is cold. */
u32 measure_wear_spread(u32 blocks, u32 cycles, u64 seed);

#endif
