// SPDX-License-Identifier: GPL-2.0-only
/* Opens a volume: formats erased chips, or mounts formatted ones. */
#include "volume.h"

/* Data sheets allow 2% of the blocks to go bad over a chip's life. */
#define BLOCKS_PER_EXPECTED_FAILURE	50
/* The capacity is a whole number of the blocks that file systems use. */
#define CAPACITY_UNIT_BYTES		4096U
/* A torn page may read well and then fail, which restarts the mount. This bounds the restarts. */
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

const char *ftl_algorithm_name(unsigned int index)
{
	return index < ARRAY_SIZE(algorithms) ? algorithms[index]->name : NULL;
}

static const struct ftl_algorithm *find_algorithm(const char *name)
{
	for (u32 i = 0; i < ARRAY_SIZE(algorithms); i++) {
		if (!strcmp(algorithms[i]->name, name))
			return algorithms[i];
	}
	return NULL;
}

u32 ftl_algorithm_chips(const char *name)
{
	const struct ftl_algorithm *algorithm = find_algorithm(name);

	return algorithm ? algorithm->chips : 0;
}

static int set_algorithm(struct ftl *ftl, struct ftl_config *config, const char *name)
{
	ftl->algorithm = find_algorithm(name);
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
	if (config->mount_only)
		return ftl_refuse(config, -ENODATA, "the chip is erased, and holds no volume yet");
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

	/* This only collects the erase counts of an earlier volume, so it may fail. */
	ftl_scan_chips(ftl, config, &label);
	config->why[0] = '\0';
	for (u32 i = 0; i < ftl->block_count; i++) {
		struct ftl_block *block = &ftl->blocks[i];
		int err;

		if (block->state == FTL_BLOCK_BAD)
			continue;
		*block = (struct ftl_block) { .erases = block->erases, .chip = block->chip };
		err = ftl_media_erase(ftl, block);
		if (err == -EIO)
			err = ftl_media_mark_bad(ftl, block);
		if (err)
			return err;
	}
	return 0;
}

/* Both chips of a volume get one layout, and it is chosen before any label records it. */
static int choose_layout(struct ftl *ftl, struct ftl_config *config)
{
	int err = ftl_set_layout(ftl, config, false);

	for (u32 i = 0; i < ftl->chip_count && !err && !ftl->in_band; i++) {
		int kept = ftl_probe_spare(ftl, &ftl->chips[i]);

		err = kept < 0 ? kept : ftl_set_layout(ftl, config, !kept);
	}
	return err;
}

/* The first plan refuses unsuitable chips untouched. Wiping and probing may change the figures. */
static int new_volume(struct ftl *ftl, struct ftl_config *config)
{
	int err = plan_volume(ftl, config);

	if (!err && config->wipe)
		err = wipe(ftl, config);
	return err ?: choose_layout(ftl, config) ?: plan_volume(ftl, config);
}

static int identify(struct ftl *ftl, struct ftl_config *config)
{
	struct ftl_label label;
	int err = 0;

	if (config->wipe)
		return new_volume(ftl, config);
	/* A misspelt name is an error even where the recorded algorithm would overrule it. */
	if (config->algorithm && !find_algorithm(config->algorithm))
		return set_algorithm(ftl, config, config->algorithm);
	err = ftl_scan_chips(ftl, config, &label);
	if (err)
		return err;
	return label.chips ? adopt_volume(ftl, config, &label) : new_volume(ftl, config);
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
	return ftl_set_up_spills(ftl);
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

/* Lists the unmarked bad blocks in a new label, as the last list may be torn or missing. */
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
	int err = ftl_set_up_chips(ftl, config) ?: identify(ftl, config) ?: set_up_map(ftl) ?:
		  ftl_rebuild_map(ftl) ?: ftl->algorithm->mount(ftl);

	if (err == -EUCLEAN)
		return ftl_refuse(config, err, "the blocks are not laid out as %s lays them out",
				  ftl->algorithm->name);
	if (!err && !config->read_only)
		err = start_writing(ftl);
	if (!err)
		err = ftl_keep_unproven(ftl);
	ftl->may_remount = false;
	/* At random, so that a board that never runs for a whole round still covers every block. */
	ftl->patrol_next = config->new_volume_id;
	/* Formatting and recovery are no part of the host's write amplification. */
	ftl->stats.nand_bytes_written = 0;
	ftl->stats.mount_pages_read = ftl->stats.pages_read;
	return err;
}

int ftl_plan(struct ftl_config *config, u64 *sectors)
{
	struct ftl *ftl = env_alloc(1, sizeof(*ftl));
	int err = ftl ? ftl_set_up_chips(ftl, config) ?: plan_volume(ftl, config) : -ENOMEM;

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
