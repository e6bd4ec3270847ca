/* SPDX-License-Identifier: GPL-2.0-only */
/* An MTD character device as the NAND chip of ftl-emu's core. */
#ifndef HYBRIDCTL_FTL_MTD_H
#define HYBRIDCTL_FTL_MTD_H

#include "ftl-emu/core/nand.h"

struct mtd_chip {
	struct nand nand;
	unsigned int number;
	int fd;
	u16 *partner;
};

/* These return 0, or -1 after printing why. */
int mtd_chip_open(struct mtd_chip *chip, unsigned int number, bool writable);
/* That neither ftl-emu, UBI nor a file system has this flash, under any MTD number. */
int mtd_check_unused(unsigned int number);

void mtd_chip_close(struct mtd_chip *chip);
bool mtd_overlap(unsigned int one, unsigned int other);
/* The N of the /dev/ftlN that lies on this flash, or -1. */
int mtd_attached_to(unsigned int number);
/* 0 if the chip or the attribute is missing. */
u64 mtd_attribute(unsigned int number, const char *name);

/* Reads "0", "mtd0", "/dev/ftl0", "0+1" and the like. Returns how many numbers; 0 for none. */
unsigned int mtd_parse_names(const char *text, unsigned int numbers[2]);

#endif
