// SPDX-License-Identifier: GPL-2.0-only
/* Hands each call to the device's kind. */
#include "kinds.h"

void timing_init(struct timing_device *device, const struct timing_model *model,
		 timing_finish_fn *finish, u64 now_ns)
{
	memset(device, 0, sizeof(*device));
	device->model = model;
	device->finish = finish;
	if (model->kind == TIMING_DISK)
		disk_timing_init(device, now_ns);
}

void timing_advance(struct timing_device *device, u64 now_ns)
{
	while (timing_next_event(device) != TIMING_NEVER && timing_next_event(device) <= now_ns)
		disk_timing_step(device);
}

void timing_submit(struct timing_device *device, struct timing_request *request, u64 now_ns)
{
	timing_advance(device, now_ns);
	switch (device->model->kind) {
	case TIMING_DISK:
		disk_timing_submit(device, request, now_ns);
		break;
	case TIMING_SSD:
		ssd_timing_submit(device, request, now_ns);
		break;
	case TIMING_STICK:
		stick_timing_submit(device, request, now_ns);
		break;
	}
}

u64 timing_standby_ns(const struct timing_device *device, u64 now_ns)
{
	if (device->model->kind != TIMING_DISK)
		return 0;
	return device->counters.standby_ns + disk_timing_asleep_ns(device, now_ns);
}
