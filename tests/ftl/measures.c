// SPDX-License-Identifier: GPL-2.0-only
/* The counts come from the chip, not from the volume's own statistics. */
#include "dice.h"
#include "measures.h"
#include "rig.h"

#define PAGE_BYTES	2048
#define BLOCK_PAGES	64
#define PAGE_SECTORS	4
#define WRITE_SECTORS	8

static struct rig *new_volume(u32 blocks, enum spare spare, u64 seed)
{
	struct geometry shape = { PAGE_BYTES, BLOCK_PAGES, blocks, 0, spare };

	return rig_format("page", shape, seed);
}

static void write_or_abort(struct rig *rig, u32 sector, u32 sectors)
{
	if (rig_write(rig, sector, sectors))
		abort();
}

static void write_in_order(struct rig *rig, u32 sectors)
{
	for (u32 sector = 0; sector < sectors; sector += PAGE_SECTORS)
		write_or_abort(rig, sector, PAGE_SECTORS);
}

static void write_at_random(struct rig *rig, u32 sectors, u64 *dice)
{
	write_or_abort(rig, dice_below(dice, sectors / WRITE_SECTORS) * WRITE_SECTORS,
		       WRITE_SECTORS);
}

double measure_sequential_amplification(u32 blocks, enum spare spare)
{
	struct rig *rig = new_volume(blocks, spare, 0);
	/* Enough for wear levelling to have its say. */
	const u32 passes = 40;
	double amplification;

	write_in_order(rig, rig->sectors);
	rig->board.programs = 0;
	for (u32 pass = 0; pass < passes; pass++)
		write_in_order(rig, rig->sectors);
	amplification = (double)rig->board.programs * PAGE_SECTORS / passes / rig->sectors;
	rig_destroy(rig);
	return amplification;
}

struct random_figures measure_random_writes(u32 blocks, enum spare spare, u64 seed)
{
	struct rig *rig = new_volume(blocks, spare, seed);
	u32 live = round_up(blocks * BLOCK_PAGES * PAGE_SECTORS * 4 / 5, WRITE_SECTORS);
	u32 writes = live / WRITE_SECTORS * 8;
	struct random_figures figures = { 0 };
	struct board *board = &rig->board;

	assert(live <= rig->sectors);
	write_in_order(rig, live);
	for (u32 i = 0; i < writes / 2; i++)
		write_at_random(rig, live, &seed);
	board->programs = 0;
	board->erases = 0;
	for (u32 i = 0; i < writes; i++) {
		u64 before = board->programs;

		write_at_random(rig, live, &seed);
		figures.most_programs = max_t(u32, figures.most_programs, board->programs - before);
	}
	figures.amplification = (double)board->programs * PAGE_SECTORS / WRITE_SECTORS / writes;
	figures.erases_per_write = (double)board->erases / writes;

	rig_reboot(rig);
	board->reads = 0;
	if (rig_mount(rig))
		abort();
	figures.mount_reads_per_block = (double)board->reads / blocks;
	figures.ram_bytes_per_page = (double)rig_info(rig).stats.ram_bytes / blocks / BLOCK_PAGES;
	rig_audit(rig);
	rig_destroy(rig);
	return figures;
}

u32 measure_wear_spread(u32 blocks, u32 cycles, u64 seed)
{
	struct rig *rig = new_volume(blocks, SPARE_KEPT, seed);
	u32 widest = 0;

	write_in_order(rig, rig->sectors);
	while (rig->board.erases < (u64)blocks * cycles) {
		for (u32 i = 0; i < blocks; i++)
			write_at_random(rig, rig->sectors / 2, &seed);
		widest = max(widest, strict_nand_wear_spread(&rig->chips[0]));
	}
	rig_destroy(rig);
	return widest;
}
