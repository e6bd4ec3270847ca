// SPDX-License-Identifier: GPL-2.0-only
/* A USB stick or SD card: one command at a time, and a few erase units open for writing. */
#include "kinds.h"

/* Closing a log block copies the unit, less what was written in order from its start. */
static u64 close_unit(struct timing_device *device, struct stick_unit *unit)
{
	const struct stick_model *model = &device->model->stick;
	u32 sectors = model->unit_sectors - (unit->out_of_order ? 0 : unit->next_sector);

	if (!unit->logged_sectors)
		return 0;
	memset(unit, 0, sizeof(*unit));
	device->counters.programmed_sectors += sectors;
	return transfer_ns(sectors, model->copy_bytes_per_s);
}

/* The open unit of that number, or else a closed one, or else the least recently used. */
static struct stick_unit *find_unit(struct timing_device *device, u64 number)
{
	struct stick_unit *units = device->stick.units, *oldest = units;

	for (u32 i = 0; i < device->model->stick.open_units; i++) {
		if (units[i].logged_sectors && units[i].number == number)
			return &units[i];
		if (units[i].last_use < oldest->last_use)
			oldest = &units[i];
	}
	return oldest;
}

static u64 write_in_unit(struct timing_device *device, u64 number, u32 offset, u32 sectors)
{
	const struct timing_model *model = device->model;
	struct stick_unit *unit = find_unit(device, number);
	u64 ns = transfer_ns(sectors, model->write_bytes_per_s);

	if (unit->number != number || unit->logged_sectors + sectors > model->stick.unit_sectors)
		ns += close_unit(device, unit);
	unit->number = number;
	unit->last_use = ++device->stick.uses;
	unit->out_of_order |= offset != unit->next_sector;
	unit->next_sector = offset + sectors;
	unit->logged_sectors += sectors;
	device->counters.programmed_sectors += sectors;
	if (unit->logged_sectors == model->stick.unit_sectors)
		ns += close_unit(device, unit);
	return ns;
}

static u64 write_ns(struct timing_device *device, const struct timing_request *request)
{
	u32 unit_sectors = device->model->stick.unit_sectors, left = request->sectors, offset;
	u64 number = div_u64_rem(request->sector, unit_sectors, &offset);
	u64 ns = device->model->write_ns;

	for (; left; number++, offset = 0) {
		u32 part = min(left, unit_sectors - offset);

		ns += write_in_unit(device, number, offset, part);
		left -= part;
	}
	return ns;
}

void stick_timing_submit(struct timing_device *device, struct timing_request *request, u64 now_ns)
{
	const struct timing_model *model = device->model;
	u64 ns;

	if (request->op == TIMING_READ)
		ns = model->read_ns + transfer_ns(request->sectors, model->read_bytes_per_s);
	else if (request->op == TIMING_WRITE)
		ns = write_ns(device, request);
	else
		ns = request->op == TIMING_FLUSH ? model->flush_ns : model->discard_ns;
	device->counters.busy_ns += ns;
	device->finish(device, request, take_bus(&device->stick.free_ns, now_ns, ns));
}
