// SPDX-License-Identifier: GPL-2.0-only
/* Tells a device's kind, takes what the kernel knows of it, and prints its model. */
#include <math.h>
#include "lib/blockdev.h"
#include "lib/memory.h"
#include "lib/printable.h"
#include "lib/terminal.h"
#include "probe.h"

/* Half a turn of the fastest disk. No flash takes as long over a small read. */
#define DISK_READ_NS	(2 * NSEC_PER_MSEC)
/* A stick is slower than this, and gains little from a queue. */
#define STICK_READ_NS	(150 * NSEC_PER_USEC)
#define STICK_GAIN	1.5

static const struct probe_kind {
	const char *name, *typical_model;
	void (*measure)(struct probe *probe);
} kinds[] = {
	{ "disk", "desktop", probe_disk },
	{ "ssd", "ssd", probe_ssd },
	{ "stick", "stick", probe_stick },
};

static void set_key(struct probe *probe, const char *name, double value, enum probe_origin origin)
{
	const struct model_key *key;
	unsigned int number = 0;

	while (strcmp((key = model_key_at(probe->model.kind, number))->name, name) != 0)
		number++;
	probe->origins[number] = origin;
	if (key->unit == MODEL_YES_NO)
		*((bool *)&probe->model + key->offset) = value != 0;
	else
		*model_key_number(key, &probe->model) =
			llround(fmin(fmax(value, (double)key->min), (double)key->max));
}

void probe_record(struct probe *probe, const char *key, double value)
{
	set_key(probe, key, value, PROBE_MEASURED);
}

void probe_record_line(struct probe *probe, const char *time_key, const char *rate_key,
		       u32 small_bytes, double small_ns, u32 large_bytes, double large_ns)
{
	double ns_per_byte = fmax(large_ns - small_ns, 1) / max(large_bytes - small_bytes, 1U);

	probe_record(probe, rate_key, NSEC_PER_SEC / ns_per_byte);
	if (time_key)
		probe_record(probe, time_key, small_ns - ns_per_byte * small_bytes);
}

static bool take_attribute(struct probe *probe, dev_t device, const char *attribute,
			   const char *key, double scale)
{
	u64 value;

	if (kstrtou64(blockdev_attribute(device, attribute).text, 10, &value))
		return false;
	set_key(probe, key, (double)value * scale, PROBE_REPORTED);
	return true;
}

static void take_attributes(struct probe *probe)
{
	const struct timed_io *io = probe->io;
	dev_t device = blockdev_parent(io->device) ?: io->device;
	struct blockdev_text make = blockdev_attribute(device, "device/model");

	model_set_name(&probe->model, *make.text ? make.text : io->path);
	set_key(probe, "size", (double)io->whole.bytes / SECTOR_BYTES, PROBE_REPORTED);
	set_key(probe, "block_size", (double)io->block_bytes / SECTOR_BYTES, PROBE_REPORTED);
	set_key(probe, "write_cache",
		!strcmp(blockdev_attribute(device, "queue/write_cache").text, "write back"),
		PROBE_REPORTED);
	take_attribute(probe, device, "queue/max_sectors_kb", "max_transfer", 2);
	take_attribute(probe, device, "queue/fua", "fua", 1);
	take_attribute(probe, device, "queue/discard_max_bytes", "discard", 1);
	if (!take_attribute(probe, device, "device/queue_depth", "queue_depth", 1))
		take_attribute(probe, device, "mq/0/nr_tags", "queue_depth", 1);
}

static const char *tell_kind(struct timed_io *io)
{
	double read_ns = timed_median(io, TIMING_READ, io->whole, PROBE_SMALL_BYTES, false);

	if (read_ns > DISK_READ_NS)
		return "disk";
	if (read_ns > STICK_READ_NS &&
	    read_ns < STICK_GAIN * timed_pace(io, TIMING_READ, io->whole, PROBE_SMALL_BYTES, false))
		return "stick";
	return "ssd";
}

static const struct probe_kind *find_kind(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		if (!strcmp(kinds[i].name, name))
			return &kinds[i];
	return NULL;
}

bool probe_knows_kind(const char *kind)
{
	return find_kind(kind);
}

void probe_device(struct probe *probe, const char *kind_name)
{
	const struct probe_kind *kind = find_kind(kind_name ?: tell_kind(probe->io));

	if (!kind || model_load(kind->typical_model, &probe->model))
		abort();
	take_attributes(probe);
	kind->measure(probe);
	end_progress();
}

static void print_seek_points(const struct disk_model *disk)
{
	for (u64 i = 0; i < disk->seek_point_count; i++)
		printf("seek = %s %s\n",
		       model_unit_format(MODEL_SECTORS, disk->seek_points[i].sectors).text,
		       model_unit_format(MODEL_NS, disk->seek_points[i].ns).text);
}

static void print_keys(const struct probe *probe, enum probe_origin origin, const char *heading)
{
	const struct device_model *model = &probe->model;
	const struct model_key *key;

	printf("\n# %s\n", heading);
	for (unsigned int i = 0; (key = model_key_at(model->kind, i)); i++) {
		if (key->unit == MODEL_SEEK_POINT) {
			if (origin == PROBE_MEASURED)
				print_seek_points(&model->timing.disk);
		} else if (probe->origins[i] == origin &&
			   (origin != PROBE_ASSUMED || key->unit == MODEL_YES_NO ||
			    *model_key_number(key, model))) {
			printf("%s = %s\n", key->name, model_key_format(key, model).text);
		}
	}
}

void probe_print(const struct probe *probe)
{
	printf("# Made by hybridctl probe from %s.\nname = %s\nkind = %s\n",
	       printable(probe->io->path).text, probe->model.name, probe->model.kind->name);
	print_keys(probe, PROBE_REPORTED, "As the kernel reports.");
	print_keys(probe, PROBE_MEASURED, "Measured.");
	print_keys(probe, PROBE_ASSUMED, probe->io->scratch.bytes ?
		   "Assumed, as typical of the kind." :
		   "Assumed, as typical of the kind. --scratch would measure the writes.");
}
