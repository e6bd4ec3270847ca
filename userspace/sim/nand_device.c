// SPDX-License-Identifier: GPL-2.0-only
/* The kind "nand": ftl-emu's own core on timed chips, one request at a time. */
#include "device.h"
#include "ftl-emu/core/ftl.h"
#include "lib/memory.h"
#include "nand_chip.h"

#define MIN_BLOCKS		16
#define MAX_ALGORITHMS		32
#define PREWRITE_SECTORS	2048

struct nand_device {
	struct sim_device base;
	struct nand_chip chips[NAND_MODEL_CHIPS];
	u32 chip_count;
	u16 *partner;
	struct ftl_config config;
	struct ftl *ftl;
	u64 busy_ns;		/* the chips add to this */
	u64 free_ns;		/* when they finish what they have begun */
	u64 idle_since_ns;
};

static struct nand_device *to_nand(const struct sim_device *device)
{
	return container_of(device, struct nand_device, base);
}

/* The chips never fail, so neither can the core. */
static int checked(int result)
{
	if (result < 0)
		errx(EXIT_FAILED, "the modelled NAND failed: %s", strerror(-result));
	return result;
}

static void supply_zeros(const struct ftl_io *io, size_t offset, void *data, u32 bytes)
{
	memset(data, 0, bytes);
}

static void ignore_data(const struct ftl_io *io, size_t offset, void *data, u32 bytes)
{
}

static void write_zeros(struct nand_device *device, u64 sector, u32 sectors)
{
	checked(ftl_write(device->ftl, &(struct ftl_io) { sector, sectors, supply_zeros }));
}

static void describe_chips(struct nand_device *device, const struct device_model *model)
{
	struct nand *main = &device->chips[NAND_MAIN].nand, *slc = &device->chips[NAND_SLC].nand;
	const struct nand_model *nand = &model->nand;

	device->config.algorithm = ftl_algorithm_name(nand->algorithm);
	device->chip_count = ftl_algorithm_chips(device->config.algorithm);
	for (u32 i = 0; i < device->chip_count; i++) {
		const struct nand_chip_model *chip = &nand->chips[i];

		nand_chip_init(&device->chips[i], chip, nand->onfi_mode, &device->busy_ns);
		if (nand->free_bus)
			device->chips[i].times = (struct nand_times){
				.read_ns = chip->read_ns, .program_ns = chip->program_ns,
				.erase_ns = chip->erase_ns
			};
		device->config.chips[device->chip_count - 1 - i] = &device->chips[i].nand;
	}
	main->endurance = model->endurance_cycles;
	if (nand->pairing) {
		device->partner = must_alloc(main->pages_per_block, sizeof(*device->partner));
		nand_pair_pages(device->partner, main->pages_per_block, nand->pairing * 3);
		main->partner = device->partner;
	}
	if (device->chip_count > 1) {
		slc->blocks = nand->slc_bytes / nand->chips[NAND_SLC].block_bytes;
		slc->endurance = nand->slc_endurance_cycles;
	}
}

/* The model gives the size that the host sees. The chip is just large enough for that. */
static int size_main_chip(struct nand_device *device, const struct device_model *model)
{
	u64 block_sectors = model->nand.chips[NAND_MAIN].block_bytes / FTL_SECTOR_BYTES;
	struct nand *main = &device->chips[NAND_MAIN].nand;
	u64 offered = 0;
	int err = 0;

	while (!err && offered < model->timing.sectors) {
		u64 more = DIV_ROUND_UP(model->timing.sectors - offered, block_sectors);

		main->blocks = clamp_t(u64, main->blocks + more, MIN_BLOCKS, U32_MAX);
		err = ftl_plan(&device->config, &offered);
	}
	return err;
}

/* Konanki's prewrite probability: each page holds data with that chance. */
static int prewrite(struct nand_device *device, const struct device_model *model)
{
	u32 step = model->nand.chips[NAND_MAIN].page_bytes / FTL_SECTOR_BYTES;
	struct nand *slc = &device->chips[NAND_SLC].nand;
	u64 start = 0, end = model->timing.sectors;
	unsigned short seed[3] = { 1 };

	/* The throttle then keeps this cold data out of the ring. */
	slc->endurance = 1;
	for (u64 sector = 0; start < end; sector += step) {
		bool skip = sector >= end || nrand48(seed) % 100 >= model->nand.prewrite_percent;

		if (!skip && sector - start < PREWRITE_SECTORS)
			continue;
		write_zeros(device, start, min(sector, end) - start);
		start = skip ? sector + step : sector;
	}
	slc->endurance = model->nand.slc_endurance_cycles;
	checked(ftl_shut_down(device->ftl));
	ftl_free(device->ftl);
	device->ftl = NULL;
	return ftl_open(&device->config, &device->ftl);
}

static void destroy(struct sim_device *base)
{
	struct nand_device *device = to_nand(base);

	ftl_free(device->ftl);
	for (u32 i = 0; i < device->chip_count; i++)
		nand_chip_free(&device->chips[i]);
	free(device->partner);
	free(device);
}

static struct sim_device *create(const struct device_model *model)
{
	struct nand_device *device = must_alloc(1, sizeof(*device));
	int err;

	describe_chips(device, model);
	err = size_main_chip(device, model);
	for (u32 i = 0; i < device->chip_count && !err; i++)
		nand_chip_populate(&device->chips[i]);
	err = err ?: ftl_open(&device->config, &device->ftl);
	if (!err && model->nand.prewrite_percent)
		err = prewrite(device, model);
	if (err) {
		warnx("%s: %s", model->name, device->config.why);
		destroy(&device->base);
		return NULL;
	}
	for (u32 i = 0; i < device->chip_count; i++)
		nand_chip_reset_counts(&device->chips[i]);
	device->busy_ns = 0;
	device->base.next_event_ns = TIMING_NEVER;
	return &device->base;
}

/* Takes steps from @start_ns on, until @step has no more to do or a request has come. */
static void fill_pause(struct nand_device *device, int (*step)(struct ftl *ftl), u64 start_ns,
		       u64 now_ns)
{
	for (int more = 1; more && max(device->free_ns, start_ns) < now_ns;) {
		u64 before_ns = device->busy_ns;

		more = checked(step(device->ftl));
		device->free_ns = max(device->free_ns, start_ns) + device->busy_ns - before_ns;
	}
}

static void execute(struct nand_device *device, const struct timing_request *request)
{
	struct ftl_io read = { request->sector, request->sectors, ignore_data };

	switch (request->op) {
	case TIMING_READ:
		checked(ftl_read(device->ftl, &read));
		break;
	case TIMING_WRITE:
		write_zeros(device, request->sector, request->sectors);
		if (request->fua || !device->base.model->timing.write_cache)
			checked(ftl_flush(device->ftl));
		break;
	case TIMING_FLUSH:
		checked(ftl_flush(device->ftl));
		break;
	case TIMING_DISCARD:
		checked(ftl_discard(device->ftl, request->sector, request->sectors));
	}
}

/* What the module would have done in the pause is played when the pause ends. */
static void submit(struct sim_device *base, struct timing_request *request, u64 now_ns)
{
	struct nand_device *device = to_nand(base);
	u64 before_ns;

	fill_pause(device, ftl_background, device->idle_since_ns + FTL_PAUSE_MS * NSEC_PER_MSEC,
		   now_ns);
	fill_pause(device, ftl_rest, device->idle_since_ns + FTL_LONG_PAUSE_MS * NSEC_PER_MSEC,
		   now_ns);
	before_ns = device->busy_ns;
	execute(device, request);
	device->free_ns = max(device->free_ns, now_ns) + device->busy_ns - before_ns;
	device->idle_since_ns = device->free_ns;
	base->finish(base, request, device->free_ns);
}

static void advance(struct sim_device *device, u64 now_ns)
{
}

/* Levelling spreads the erases in the long run, so life goes by the mean of the more worn chip. */
static void usage(const struct sim_device *base, u64 now_ns, struct device_usage *usage)
{
	const struct nand_device *device = to_nand(base);

	*usage = (struct device_usage) { .counters.busy_ns = device->busy_ns };
	for (u32 i = 0; i < device->chip_count; i++) {
		const struct nand_chip *chip = &device->chips[i];
		double life = (double)chip->nand.blocks * chip->nand.endurance;

		nand_chip_get_wear(chip, &usage->nand[i]);
		usage->counters.programmed_sectors += chip->programmed_bytes / FTL_SECTOR_BYTES;
		if (life)
			usage->worn = max_t(double, usage->worn,
					    (double)usage->nand[i].total / life);
	}
}

static bool has_whole_pages(const struct nand_chip_model *chip)
{
	return is_power_of_2(chip->page_bytes) && chip->block_bytes % (4 * chip->page_bytes) == 0 &&
	       chip->block_bytes >= 8 * chip->page_bytes;
}

static const char *complete(struct device_model *model)
{
	const struct nand_model *nand = &model->nand;
	const struct nand_chip_model *slc = &nand->chips[NAND_SLC];

	if (!has_whole_pages(&nand->chips[NAND_MAIN]))
		return "page_size should be a power of two, erase_block 8, 12, 16 or more pages";
	if (ftl_algorithm_chips(ftl_algorithm_name(nand->algorithm)) == 1)
		return NULL;
	if (!nand->slc_bytes || !slc->read_ns || !slc->program_ns || !slc->erase_ns)
		return "this algorithm needs the slc_ keys; model chang-c1 has them";
	if (!has_whole_pages(slc))
		return "slc_page_size must be a power of 2, slc_erase_block 8, 12, 16... pages";
	return NULL;
}

static const char *algorithms[MAX_ALGORITHMS + 1];

static void __attribute__((constructor)) list_algorithms(void)
{
	for (u32 i = 0; i < MAX_ALGORITHMS; i++)
		algorithms[i] = ftl_algorithm_name(i);
}

static const char *const pair_distances[] = { "0", "3", "6", NULL };

#define CHIP_KEYS(prefix, chip, required) \
	MODEL_KEY(prefix "page_size", MODEL_BYTES, nand.chips[chip].page_bytes, 512, 65536, \
		  required), \
	MODEL_KEY(prefix "erase_block", MODEL_BYTES, nand.chips[chip].block_bytes, 4096, BIT(24), \
		  required), \
	MODEL_KEY(prefix "read_time", MODEL_NS, nand.chips[chip].read_ns, 0, NSEC_PER_SEC, \
		  required), \
	MODEL_KEY(prefix "program_time", MODEL_NS, nand.chips[chip].program_ns, 0, NSEC_PER_SEC, \
		  required), \
	MODEL_KEY(prefix "erase_time", MODEL_NS, nand.chips[chip].erase_ns, 0, NSEC_PER_SEC, \
		  required)

static const struct model_key keys[] = {
	MODEL_KEY("algorithm", MODEL_CHOICE, nand.algorithm, .choices = algorithms),
	MODEL_KEY("onfi_mode", MODEL_COUNT, nand.onfi_mode, 0, NAND_ONFI_MODES - 1, true),
	MODEL_KEY("free_bus", MODEL_YES_NO, nand.free_bus),
	MODEL_KEY("prewrite_percent", MODEL_COUNT, nand.prewrite_percent, 0, 100),
	MODEL_KEY("pair_distance", MODEL_CHOICE, nand.pairing, .choices = pair_distances),
	CHIP_KEYS("", NAND_MAIN, true),
	MODEL_KEY("slc_size", MODEL_BYTES, nand.slc_bytes, 0, BIT_ULL(36)),
	MODEL_KEY("slc_endurance_cycles", MODEL_COUNT, nand.slc_endurance_cycles, 0, U32_MAX),
	CHIP_KEYS("slc_", NAND_SLC, false),
	{}
};

const struct device_kind device_kind_nand = {
	"nand", true, keys, complete, create, destroy, submit, advance, usage
};
