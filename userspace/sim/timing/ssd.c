// SPDX-License-Identifier: GPL-2.0-only
/* An SSD: commands overlap but share a bus. On SATA, a flush waits for all and holds up all. */
#include "kinds.h"

static u64 transfer(struct timing_device *device, u32 sectors, u64 bytes_per_s, u64 start_ns)
{
	return take_bus(&device->ssd.bus_free_ns, start_ns,
			device->model->ssd.command_ns + transfer_ns(sectors, bytes_per_s));
}

void ssd_timing_submit(struct timing_device *device, struct timing_request *request, u64 now_ns)
{
	const struct timing_model *model = device->model;
	struct ssd_state *ssd = &device->ssd;
	u64 start_ns = model->ssd.queues_flushes ? now_ns : max(now_ns, ssd->flush_done_ns);
	u64 done_ns;

	if (request->op == TIMING_READ) {
		done_ns = model->read_ns +
			  transfer(device, request->sectors, model->read_bytes_per_s, start_ns);
	} else if (request->op == TIMING_WRITE) {
		done_ns = model->write_ns +
			  transfer(device, request->sectors, model->write_bytes_per_s, start_ns);
		/* FUA waits for the cells as a flush does, but holds up no other command. */
		if (request->fua)
			done_ns += model->flush_ns;
		else
			ssd->dirty = true;
		device->counters.programmed_sectors += request->sectors;
	} else if (request->op == TIMING_FLUSH) {
		done_ns = model->ssd.queues_flushes ? start_ns : max(start_ns, ssd->last_done_ns);
		done_ns += ssd->dirty ? model->flush_ns : model->ssd.clean_flush_ns;
		done_ns = max(done_ns, ssd->flush_done_ns);
		ssd->flush_done_ns = done_ns;
		ssd->dirty = false;
	} else {
		done_ns = take_bus(&ssd->bus_free_ns, start_ns, model->discard_ns);
	}
	if (done_ns > ssd->last_done_ns) {
		device->counters.busy_ns += done_ns - max(start_ns, ssd->last_done_ns);
		ssd->last_done_ns = done_ns;
	}
	device->finish(device, request, done_ns);
}
