/* SPDX-License-Identifier: GPL-2.0-only */
/* A faultless NAND chip that adds up its time. Pages of zeros take no memory but their tags. */
#ifndef SIM_NAND_CHIP_H
#define SIM_NAND_CHIP_H

#include "ftl-emu/core/nand.h"
#include "nand_model.h"

struct nand_times {
	u64 read_ns, program_ns, erase_ns;
};

struct nand_chip {
	struct nand nand;
	struct nand_times times;
	u64 *clock_ns;
	u64 programmed_bytes;
	u64 earlier_erases;
	struct chip_block *blocks;
	u64 *inverted_tags;	/* so that untouched memory is an erased page */
};

/* With the bus: formulas (1) and (2) of Yang et al., "SH-Sim". */
struct nand_times nand_times(const struct nand_chip_model *model, unsigned int onfi_mode);

/* After this, nand.blocks may be changed until nand_chip_populate(). */
void nand_chip_init(struct nand_chip *chip, const struct nand_chip_model *model,
		    unsigned int onfi_mode, u64 *clock_ns);
void nand_chip_populate(struct nand_chip *chip);
void nand_chip_free(struct nand_chip *chip);

void nand_chip_reset_counts(struct nand_chip *chip);
void nand_chip_get_wear(const struct nand_chip *chip, struct nand_wear *wear);

#endif
