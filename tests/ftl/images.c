// SPDX-License-Identifier: GPL-2.0-only
/*
 * Volumes as format 1 stores them must mount for ever. Each image is its chips' pages in order,
 * each followed by its tag. "ftl-images DIRECTORY" writes images of today's format.
 */
#include "testing.h"

struct image {
	const char *name, *algorithm;
	struct geometry main, slc;
};

static const struct image images[] = {
	{ "page", "page", { 512, 8, 16 } },
	{ "nftl", "nftl", { 512, 16, 16 } },
	{ "slc-mlc", "slc-mlc", { 1024, 8, 16, 3 }, { 512, 16, 12 } },
	{ "page-in-band", "page", { 512, 16, 16, 0, SPARE_DROPPED } },
	{ "slc-mlc-in-band", "slc-mlc", { 1024, 12, 16, 3, SPARE_ABSENT }, { 512, 16, 12 } },
};

/* Overwrites, a discard, a bad block, and blocks left open by a cut. Never change this. */
static struct rig *live_through(const struct image *image)
{
	struct rig *rig = rig_create(image->algorithm, image->main, image->slc, 1);

	rig->chips[0].blocks[0].marked = true;
	assert_ok(rig_mount(rig));
	for (u32 i = 0; i < 150; i++)
		assert_ok(rig_write(rig, i * 7 % 16, i % 5 ? 2 : 16));
	assert_ok(rig_discard(rig, 8, 6) ?: rig_write(rig, 10, 1) ?: rig_flush(rig, ftl_flush));
	rig_reboot(rig);
	return rig;
}

static void transfer_chip(struct strict_nand *chip, FILE *file, bool load)
{
	u32 bytes = chip->nand.page_bytes;

	for (u32 page = 0; page < chip->nand.blocks * chip->nand.pages_per_block; page++) {
		struct strict_page *cells = strict_page(chip, 0, page);
		u8 *data = strict_data(chip, 0, page);

		if (load) {
			assert_true(fread(data, bytes, 1, file) && fread(&cells->tag, 8, 1, file));
			cells->state = CELLS_SOUND;
			continue;
		}
		if (cells->state == CELLS_ERASED) {
			memset(data, 0xff, bytes);
			cells->tag = U64_MAX;
		}
		assert_true(fwrite(data, bytes, 1, file) && fwrite(&cells->tag, 8, 1, file));
	}
}

static struct rig *transfer(const struct image *image, const char *directory, bool load)
{
	struct rig *rig = live_through(image);
	char *command;
	FILE *file;

	assert_true(asprintf(&command, "xz %s '%s/%s.xz'", load ? "-d <" : "-9 >", directory,
			     image->name) > 0);
	file = popen(command, load ? "r" : "w");
	assert_non_null(file);
	for (u32 i = 0; i < FTL_MAX_CHIPS; i++)
		transfer_chip(&rig->chips[i], file, load);
	assert_ok(pclose(file));
	free(command);
	return rig;
}

static void format_1_still_mounts(void **state)
{
	for (u32 i = 0; i < ARRAY_SIZE(images); i++) {
		struct rig *rig = transfer(&images[i], "tests/ftl/format-1", true);

		assert_ok(rig_mount(rig));
		assert_false(rig_info(rig).newly_formatted);
		rig_audit(rig);
		write_everything(rig);
		restart(rig);
		rig_audit(rig);
		rig_destroy(rig);
	}
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = { cmocka_unit_test(format_1_still_mounts) };

	if (argc < 2)
		return cmocka_run_group_tests_name("images", tests, NULL, NULL);
	for (u32 i = 0; i < ARRAY_SIZE(images); i++)
		rig_destroy(transfer(&images[i], argv[1], false));
	return 0;
}
