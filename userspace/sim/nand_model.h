/* SPDX-License-Identifier: GPL-2.0-only */
/* Raw NAND under ftl-emu: its figures in a model file, and the wear that a run leaves. */
#ifndef SIM_NAND_MODEL_H
#define SIM_NAND_MODEL_H

#include <portable.h>

#define NAND_ONFI_MODES		6
#define NAND_WEAR_BINS		32

/* The SLC chip is there only for algorithm slc-mlc. */
enum { NAND_MAIN, NAND_SLC, NAND_MODEL_CHIPS };

struct nand_chip_model {
	u64 page_bytes, block_bytes;
	u64 read_ns, program_ns, erase_ns;	/* of the cells, without the bus */
};

struct nand_model {
	u64 algorithm;		/* for ftl_algorithm_name() */
	u64 onfi_mode;
	bool free_bus;		/* only the cells take time */
	u64 prewrite_percent;
	u64 pairing;		/* a third of the distance between paired pages; 0 for SLC */
	struct nand_chip_model chips[NAND_MODEL_CHIPS];
	u64 slc_bytes, slc_endurance_cycles;
};

/* Erases since time 0. All zeros where there is no chip. */
struct nand_wear {
	u32 blocks;
	u32 least, most;
	u64 total;
	u64 earlier;	/* before time 0: the format and the prewrite */
	/* bins[i] counts the blocks with i * bin_width erases, or up to bin_width - 1 more. */
	u32 bin_width;
	u32 bins[NAND_WEAR_BINS];
};

#endif
