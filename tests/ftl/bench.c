// SPDX-License-Identifier: GPL-2.0-only
/* ftl-bench: the page algorithm's figures beside their goals. Fails if one is missed. */
#include "measures.h"

#define BLOCKS		1024
#define WEAR_BLOCKS	256
#define WEAR_CYCLES	1000

static bool missed;

static void show(const char *measure, double value, double goal)
{
	printf("%-66s %7.3f", measure, value);
	if (goal)
		printf("  %s %g", value <= goal ? "<=" : "MISSES", goal);
	putchar('\n');
	fflush(stdout);
	missed |= goal && value > goal;
}

int main(void)
{
	struct random_figures random = measure_random_writes(BLOCKS, SPARE_KEPT, 1);

	puts("Modelled SLC of 128 MiB (32 MiB for the spread): 2 KiB pages, 128 KiB blocks");
	show("Write amplification, sequential whole pages",
	     measure_sequential_amplification(BLOCKS, SPARE_KEPT), 1.05);
	show("Write amplification, uniform random 4 KiB, 80% of the chip live",
	     random.amplification, 3);
	show("  erases for each write", random.erases_per_write, 0);
	show("  most pages programmed for one write", random.most_programs, 0);
	show("Pages read at a mount after a cut, for each block", random.mount_reads_per_block, 4);
	show("RAM, bytes for each page", random.ram_bytes_per_page, 5);
	show("Widest spread of erase counts in 1,000 cycles, half the data cold",
	     measure_wear_spread(WEAR_BLOCKS, WEAR_CYCLES, 1), 32);
	show("Write amplification with tags in band, sequential",
	     measure_sequential_amplification(BLOCKS, SPARE_DROPPED), 0);
	show("Write amplification with tags in band, random",
	     measure_random_writes(BLOCKS, SPARE_DROPPED, 1).amplification, 0);
	return missed;
}
