// SPDX-License-Identifier: GPL-2.0-only
/* Opens a volume: checks the chips, sets up memory, and formats or mounts. */
#include "volume.h"

/* Data sheets allow 2% of the blocks to go bad over a chip's life. */
#define BLOCKS_PER_EXPECTED_FAILURE	50
/* One for a copy, and two for blocks that fail or are torn meanwhile. Large chips get more. */
#define MIN_RESERVE			3
#define MAX_RESERVE			16
#define BLOCKS_PER_EXTRA_RESERVE	1024

#define MIN_PAGES_PER_BLOCK		8
#define MAX_PAGES_PER_BLOCK		4096
#define MAX_PAGE_BYTES			65536
/* The capacity is a whole number of the blocks that file systems use. */
#define CAPACITY_UNIT_BYTES		4096U
/* A torn page may read well and then badly. Each attempt gives it a chance to be consistent. */
#define MOUNT_ATTEMPTS			16

static const struct ftl_algorithm *const algorithms[] = {
	&ftl_page_algorithm,
	&ftl_direct_algorithm,
	&ftl_logblock_algorithm,
	&ftl_anand_algorithm,
	&ftl_fmax_algorithm,
	&ftl_nftl_algorithm,
	&ftl_slc_mlc_algorithm,
};

struct ftl_allocation {
	struct ftl_allocation *next;
	void *memory;
};

const char *ftl_algorithm_name(unsigned int index)
{
	return index < ARRAY_SIZE(algorithms) ? algorithms[index]->name : NULL;
}

const struct ftl_algorithm *ftl_find_algorithm(const char *name)
{
	for (u32 i = 0; i < ARRAY_SIZE(algorithms); i++) {
		if (!strcmp(algorithms[i]->name, name))
			return algorithms[i];
	}
	return NULL;
}

u32 ftl_algorithm_chips(const char *name)
{
	const struct ftl_algorithm *algorithm = ftl_find_algorithm(name);

	return algorithm ? algorithm->chips : 0;
}

void *ftl_alloc(struct ftl *ftl, size_t count, size_t size)
{
	struct ftl_allocation *allocation = env_alloc(1, sizeof(*allocation));

	if (!allocation)
		return NULL;
	allocation->next = ftl->allocations;
	ftl->allocations = allocation;
	allocation->memory = env_alloc(count, size);
	ftl->stats.ram_bytes += sizeof(*allocation) + count * size;
	return allocation->memory;
}

void ftl_free(struct ftl *ftl)
{
	while (ftl && ftl->allocations) {
		struct ftl_allocation *allocation = ftl->allocations;

		ftl->allocations = allocation->next;
		env_free(allocation->memory);
		env_free(allocation);
	}
	env_free(ftl);
}

static int set_up_pairing(struct ftl *ftl, struct ftl_config *config, struct ftl_chip *chip)
{
	const u16 *partner = chip->nand->partner;
	u32 last = chip->pages_per_block - 1, lowest = last;

	chip->exposed_from = ftl_alloc(ftl, chip->pages_per_block, sizeof(*chip->exposed_from));
	if (!chip->exposed_from)
		return -ENOMEM;
	for (u32 page = last + 1; page--;) {
		lowest = min_t(u32, lowest, partner ? partner[page] : page);
		chip->exposed_from[page] = lowest;
	}
	chip->slots = chip->pages_per_block - 2;
	if (!partner)
		return 0;
	if (chip->gang > 1 || partner[last] < 2 || partner[last] >= last)
		return ftl_refuse(config, -EINVAL, "this pairing of MLC pages is not supported");
	chip->filler_page = partner[last];
	chip->slots--;
	return 0;
}

static int set_up_chip(struct ftl *ftl, struct ftl_config *config, struct ftl_chip *chip)
{
	const struct nand *nand = chip->nand;
	u32 most_pages;

	if (!is_power_of_2(nand->page_bytes) || nand->page_bytes < FTL_SECTOR_BYTES ||
	    nand->page_bytes > MAX_PAGE_BYTES)
		return ftl_refuse(config, -EINVAL,
				  "pages are %u bytes, not a power of two from %u to %u",
				  nand->page_bytes, FTL_SECTOR_BYTES, MAX_PAGE_BYTES);
	if (nand->page_bytes > ftl->page_bytes)
		return ftl_refuse(config, -EINVAL,
				  "the first chip has larger pages than the second; name the SLC chip first");
	chip->gang = ftl->page_bytes / nand->page_bytes;
	chip->pages_per_block = nand->pages_per_block / chip->gang;
	most_pages = min_t(u32, MAX_PAGES_PER_BLOCK,
			   (ftl->page_bytes - sizeof(struct ftl_label_on_nand)) / sizeof(__le32));
	if (chip->pages_per_block < MIN_PAGES_PER_BLOCK || chip->pages_per_block > most_pages ||
	    nand->pages_per_block % chip->gang)
		return ftl_refuse(config, -EINVAL,
				  "a block holds %u pages of %u bytes; it must hold %u to %u",
				  chip->pages_per_block, ftl->page_bytes, MIN_PAGES_PER_BLOCK,
				  most_pages);
	if (nand->blocks > FTL_MAX_PAGES / 2 / chip->pages_per_block)
		return ftl_refuse(config, -EINVAL,
				  "the chip has more than %u pages; split it into partitions",
				  FTL_MAX_PAGES / 2);

	chip->reserve = min_t(u32, MIN_RESERVE + nand->blocks / BLOCKS_PER_EXTRA_RESERVE,
			      MAX_RESERVE);
	INIT_LIST_HEAD(&chip->free);
	INIT_LIST_HEAD(&chip->stale);
	INIT_LIST_HEAD(&chip->used);
	ftl->page_shift = max_t(u32, ftl->page_shift, fls64(chip->pages_per_block - 1));
	ftl->block_count += nand->blocks;
	return set_up_pairing(ftl, config, chip);
}

static int find_bad_blocks(struct ftl *ftl)
{
	struct ftl_block *block = ftl->blocks;

	for (u32 i = 0; i < ftl->chip_count; i++) {
		struct ftl_chip *chip = &ftl->chips[i];

		chip->blocks = block;
		for (u32 number = 0; number < chip->nand->blocks; number++, block++) {
			int bad = chip->nand->ops->is_bad(chip->nand, number);

			if (bad < 0)
				return bad;
			block->chip = i;
			block->state = bad ? FTL_BLOCK_BAD : FTL_BLOCK_FREE;
			chip->good += !bad;
		}
	}
	return 0;
}

static int set_up_chips(struct ftl *ftl, struct ftl_config *config)
{
	ftl->chip_count = config->chips[1] ? 2 : 1;
	ftl->main = &ftl->chips[ftl->chip_count - 1];
	ftl->page_bytes = config->chips[ftl->chip_count - 1]->page_bytes;
	for (u32 i = ftl->chip_count; i--;) {
		int err;

		ftl->chips[i].nand = config->chips[i];
		err = set_up_chip(ftl, config, &ftl->chips[i]);
		if (err)
			return err;
	}
	if ((u64)ftl->block_count << ftl->page_shift >= FTL_NONE)
		return ftl_refuse(config, -EINVAL, "the chips' blocks differ too much in size");
	ftl->sector_shift = ilog2(ftl->page_bytes / FTL_SECTOR_BYTES);
	ftl->blocks = ftl_alloc(ftl, ftl->block_count, sizeof(*ftl->blocks));
	ftl->page = ftl_alloc(ftl, 1, ftl->page_bytes);
	ftl->buffer.data = ftl_alloc(ftl, 1, ftl->page_bytes);
	ftl->buffer.logical = FTL_NONE;
	ftl->owners = ftl_alloc(ftl, BIT(ftl->page_shift), sizeof(u32));
	ftl->copy_list = ftl_alloc(ftl, BIT(ftl->page_shift), sizeof(u32));
	if (!ftl->blocks || !ftl->page || !ftl->buffer.data || !ftl->owners || !ftl->copy_list)
		return -ENOMEM;
	return find_bad_blocks(ftl);
}

static int set_algorithm(struct ftl *ftl, struct ftl_config *config, const char *name)
{
	ftl->algorithm = ftl_find_algorithm(name);
	if (!ftl->algorithm) {
		int used = snprintf(config->why, FTL_WHY_BYTES,
				    "there is no algorithm '%.20s'; choose from", name);

		for (u32 i = 0; i < ARRAY_SIZE(algorithms) && used < FTL_WHY_BYTES; i++)
			used += snprintf(config->why + used, FTL_WHY_BYTES - used, " %s",
					 algorithms[i]->name);
		return -EINVAL;
	}
	if (ftl->algorithm->chips != ftl->chip_count)
		return ftl_refuse(config, -EINVAL, "algorithm %s takes %s", name,
				  ftl->chip_count == 1 ? "two chips, as SLC+MLC" : "one chip");
	return 0;
}

static void set_capacity(struct ftl *ftl, u32 pages)
{
	ftl->logical_pages = pages;
	ftl->first_discard_page = DIV_ROUND_UP(pages, ftl->main->slots) * ftl->main->slots;
	ftl->map_pages = ftl->first_discard_page +
			 DIV_ROUND_UP(pages, ftl_pages_per_discard_page(ftl));
}

int ftl_spare_blocks(const struct ftl *ftl)
{
	int fewest = INT_MAX;

	for (u32 i = 0; i < ftl->chip_count; i++) {
		const struct ftl_chip *chip = &ftl->chips[i];

		fewest = min_t(int, fewest, chip->good - ftl->algorithm->blocks_needed(ftl, chip));
	}
	return fewest;
}

static int plan_volume(struct ftl *ftl, struct ftl_config *config)
{
	struct ftl_chip *chip = ftl->main;
	u32 kept = chip->reserve + DIV_ROUND_UP(chip->nand->blocks, BLOCKS_PER_EXPECTED_FAILURE);
	u32 unit = max(CAPACITY_UNIT_BYTES / ftl->page_bytes, 1U);
	const char *usual = ftl->chip_count == 1 ? algorithms[0]->name : ftl_slc_mlc_algorithm.name;
	int err = set_algorithm(ftl, config, config->algorithm ?: usual);

	if (err)
		return err;
	if (chip->good > kept)
		set_capacity(ftl, ftl->algorithm->capacity(ftl, chip->good - kept) / unit * unit);
	if (ftl->logical_pages < chip->slots || ftl_spare_blocks(ftl) < 0)
		return ftl_refuse(config, -ENOSPC,
				  "%u good blocks are too few for algorithm %s; 16 a chip are enough",
				  ftl->logical_pages < chip->slots ? chip->good :
				  ftl->chips[0].good, ftl->algorithm->name);
	if (config->read_only)
		return ftl_refuse(config, -EROFS, "the chip is erased, and holds no volume yet");
	ftl->volume_id = config->new_volume_id;
	ftl->newly_formatted = true;
	return 0;
}

static int adopt_volume(struct ftl *ftl, struct ftl_config *config, const struct ftl_label *label)
{
	int err = set_algorithm(ftl, config, label->algorithm);

	if (err)
		return err;
	if (!label->logical_pages ||
	    label->logical_pages > ftl->main->nand->blocks * ftl->main->slots)
		return ftl_refuse(config, -EMEDIUMTYPE, "the label gives %u pages, which cannot be",
				  label->logical_pages);
	ftl->volume_id = label->volume_id;
	set_capacity(ftl, label->logical_pages);
	return 0;
}

static int wipe(struct ftl *ftl, struct ftl_config *config)
{
	struct ftl_label label;

	/* Only for the erase counts of an earlier volume, so a refusal is no matter. */
	ftl_survey(ftl, config, &label);
	config->why[0] = '\0';
	for (u32 i = 0; i < ftl->block_count; i++) {
		struct ftl_block *block = &ftl->blocks[i];
		int err;

		if (block->state == FTL_BLOCK_BAD)
			continue;
		*block = (struct ftl_block) { .erases = block->erases, .chip = block->chip };
		err = ftl_media_erase(ftl, block);
		if (err == -EIO)
			err = ftl_media_retire(ftl, block);
		if (err)
			return err;
	}
	return 0;
}

static int identify(struct ftl *ftl, struct ftl_config *config)
{
	struct ftl_label label;
	int err = 0;

	if (config->wipe)
		return plan_volume(ftl, config) ?: wipe(ftl, config) ?: plan_volume(ftl, config);
	/* A misspelt name is an error even where the recorded algorithm would overrule it. */
	if (config->algorithm && !ftl_find_algorithm(config->algorithm))
		return set_algorithm(ftl, config, config->algorithm);
	err = ftl_survey(ftl, config, &label);
	if (err)
		return err;
	return label.chips ? adopt_volume(ftl, config, &label) : plan_volume(ftl, config);
}

static int set_up_map(struct ftl *ftl)
{
	u32 count = ftl->algorithm->one_head ? 1 : ftl->block_count;
	struct ftl_cursor *cursors = ftl_alloc(ftl, count, sizeof(*cursors));
	u32 *owners = ftl_alloc(ftl, (size_t)count << ftl->page_shift, sizeof(*owners));

	ftl->map = ftl_alloc(ftl, ftl->map_pages, sizeof(*ftl->map));
	if (!cursors || !owners || !ftl->map)
		return -ENOMEM;
	memset(ftl->map, 0xff, ftl->map_pages * sizeof(*ftl->map));
	INIT_LIST_HEAD(&ftl->unproven);
	INIT_LIST_HEAD(&ftl->idle_cursors);
	for (u32 i = 0; i < count; i++) {
		cursors[i].owners = owners + ((size_t)i << ftl->page_shift);
		list_add_tail(&cursors[i].link, &ftl->idle_cursors);
	}
	return 0;
}

/* Formats a new chip, and spares the next mount from erasing the same blank blocks again. */
static int label_blank_blocks(struct ftl *ftl, struct ftl_chip *chip)
{
	int err = 0;

	while ((!err || err == -EAGAIN) && chip->free_count &&
	       !list_first_entry(&chip->free, struct ftl_block, link)->sequence)
		err = ftl_write_bare_label(ftl, chip);
	return err && err != -EAGAIN ? err : ftl_reclaim(ftl, chip);
}

/* The label that listed them may be torn, or not yet written. */
static int record_unmarked(struct ftl *ftl)
{
	int err = ftl->unmarked_count ? -EAGAIN : 0;

	while (err == -EAGAIN)
		err = ftl_write_bare_label(ftl, ftl->main) ?: ftl_reclaim(ftl, ftl->main);
	return err;
}

static int start_writing(struct ftl *ftl)
{
	int err = ftl->state == FTL_WORN_OUT ? -ENOSPC : ftl_recover(ftl);

	for (u32 i = 0; i < ftl->chip_count && !err; i++)
		err = label_blank_blocks(ftl, &ftl->chips[i]);
	if (!err)
		err = record_unmarked(ftl);
	if (err == -ENOSPC || (!err && ftl_spare_blocks(ftl) < 0)) {
		ftl->state = FTL_WORN_OUT;
		return 0;
	}
	return err;
}

static int mount(struct ftl *ftl, struct ftl_config *config)
{
	int err = set_up_chips(ftl, config) ?: identify(ftl, config) ?: set_up_map(ftl) ?:
		  ftl_replay(ftl) ?: ftl->algorithm->mount(ftl);

	if (err == -EUCLEAN)
		return ftl_refuse(config, err, "the blocks are not laid out as %s lays them out",
				  ftl->algorithm->name);
	if (!err && !config->read_only)
		err = start_writing(ftl);
	if (!err)
		err = ftl_keep_unproven(ftl);
	ftl->may_remount = false;
	/* Formatting and recovery are no part of the host's write amplification. */
	ftl->stats.nand_bytes_written = 0;
	ftl->stats.mount_pages_read = ftl->stats.pages_read;
	return err;
}

int ftl_plan(struct ftl_config *config, u64 *sectors)
{
	struct ftl *ftl = env_alloc(1, sizeof(*ftl));
	int err = ftl ? set_up_chips(ftl, config) ?: plan_volume(ftl, config) : -ENOMEM;

	if (!err)
		*sectors = (u64)ftl->logical_pages << ftl->sector_shift;
	ftl_free(ftl);
	return err == -ENOMEM ? ftl_refuse(config, err, "out of memory") : err;
}

int ftl_open(struct ftl_config *config, struct ftl **result)
{
	int err = -ESTALE;

	config->why[0] = '\0';
	for (u32 attempt = 1; err == -ESTALE; attempt++) {
		struct ftl *ftl = env_alloc(1, sizeof(*ftl));

		if (!ftl)
			return ftl_refuse(config, -ENOMEM, "out of memory");
		ftl->stats.ram_bytes = sizeof(*ftl);
		ftl->state = config->read_only ? FTL_READ_ONLY : FTL_WRITABLE;
		ftl->may_remount = attempt < MOUNT_ATTEMPTS;
		err = mount(ftl, config);
		if (!err) {
			*result = ftl;
			return 0;
		}
		ftl_free(ftl);
	}
	if (config->why[0])
		return err;
	if (err == -ENOMEM)
		return ftl_refuse(config, err, "out of memory");
	return ftl_refuse(config, err, "the chip failed with error %d", err);
}
