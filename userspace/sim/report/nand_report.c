// SPDX-License-Identifier: GPL-2.0-only
#include "nand_report.h"

static const char *const chip_names[NAND_MODEL_CHIPS] = { "main", "slc" };

static double mean_erases(const struct nand_wear *wear)
{
	return (double)wear->total / wear->blocks;
}

static void put_chip(struct json_object *object, const struct nand_wear *wear)
{
	struct json_object *bins;

	json_put_count(object, "blocks", wear->blocks);
	json_put_count(object, "min_erase_count", wear->least);
	json_put_count(object, "max_erase_count", wear->most);
	json_put_number(object, "mean_erase_count", mean_erases(wear));
	json_put_number(object, "mean_erase_count_before", (double)wear->earlier / wear->blocks);
	bins = json_put_array(object, "histogram");
	for (u32 i = wear->least / wear->bin_width; i <= wear->most / wear->bin_width; i++) {
		struct json_object *bin = json_put_object(bins, NULL);

		json_put_count(bin, "from", i * wear->bin_width);
		json_put_count(bin, "to", (i + 1) * wear->bin_width - 1);
		json_put_count(bin, "blocks", wear->bins[i]);
	}
}

void nand_wear_put(struct json_object *parent, const struct nand_wear chips[NAND_MODEL_CHIPS])
{
	if (chips[NAND_MAIN].blocks)
		parent = json_put_object(parent, "nand_wear");
	for (u32 i = 0; i < NAND_MODEL_CHIPS && chips[i].blocks; i++)
		put_chip(json_put_object(parent, chip_names[i]), &chips[i]);
}

void nand_wear_print(const struct nand_wear chips[NAND_MODEL_CHIPS])
{
	for (u32 i = 0; i < NAND_MODEL_CHIPS && chips[i].blocks; i++)
		printf("%sThe %s chip's %u blocks were erased %u to %u times, %.2f on average.\n",
		       i ? "" : "\n", i ? "SLC" : "main", chips[i].blocks, chips[i].least,
		       chips[i].most, mean_erases(&chips[i]));
}
