// SPDX-License-Identifier: GPL-2.0-only
#include <sys/random.h>
#include "lib/memory.h"
#include "lib/terminal.h"
#include "offline_host.h"

static u8 *payload_of(struct hyb_request *request)
{
	return container_of(request, struct offline_request, request)->payload;
}

static void *host_alloc(void *host, size_t bytes, bool may_sleep)
{
	return aligned_alloc(bytes, bytes);
}

static void host_free(void *host, void *memory, size_t bytes)
{
	free(memory);
}

static void host_copy(void *host, struct hyb_request *request, u64 offset_bytes, void *buffer,
		      u32 bytes, bool to_request)
{
	u8 *payload = payload_of(request) + offset_bytes;

	memcpy(to_request ? payload : buffer, to_request ? buffer : payload, bytes);
}

static int host_transfer(void *host, enum hyb_device device, enum hyb_op op, u64 sector,
			 u32 sectors, void *buffer)
{
	const struct offline *log = host;
	const struct store *store = device == HYB_DISK ? log->disk : log->flash;

	return store ? store_transfer(store, op, sector, sectors, buffer) : -ENODEV;
}

static const struct hyb_host_ops host_ops = {
	.alloc = host_alloc,
	.free = host_free,
	.copy = host_copy,
	.transfer = host_transfer,
};

/* @claim is NULL for a log that is not shared, and must stay so. */
static void create(struct offline *log, const struct store *disk, const struct store *flash,
		   const struct claim *claim)
{
	struct hyb_config config = {
		.ops = &host_ops,
		.host = log,
		.disk = { .sectors = HYB_MAX_DISK_SECTORS, .block_bytes = HYB_SECTOR_BYTES },
		.flash = flash->info,
		.no_disk = !disk,
	};

	if (disk)
		config.disk = disk->info;
	hyb_settings_default(&config.settings);
	if (claim) {
		config.settings.shared = true;
		config.label = claim->label;
		config.force_replay = claim->start_id;
	}
	if (getrandom(config.new_id, sizeof(config.new_id), 0) < 0 ||
	    getrandom(&config.start_id, sizeof(config.start_id), 0) < 0)
		err(EXIT_FAILED, "cannot get random numbers");
	config.start_id |= 1;
	*log = (struct offline){ disk, flash, must_have(hyb_create(&config)) };
	INIT_LIST_HEAD(&log->ios);
	INIT_LIST_HEAD(&log->done);
}

void offline_create(struct offline *log, const struct store *disk, const struct store *flash)
{
	create(log, disk, flash, NULL);
}

struct sharer_list offline_sharers(const struct offline *log)
{
	struct sharer_list list = {};
	u32 number = 0;

	while (log->report.shared && hyb_next_disk(log->core, number, &list.disks[list.count])) {
		number = list.disks[list.count].number + 1;
		if (++list.count == HYB_MAX_DISKS)
			break;
	}
	return list;
}

/* Without a disk, the core falls back on any volume. */
static void report_on_claimed(struct offline *log, const struct claim *claim)
{
	struct sharer_list list = offline_sharers(log);
	struct hyb_report *report = &log->report;
	bool found = false;

	report->dirty_bytes = claim ? report->dirty_bytes : 0;
	for (const struct hyb_disk_info *disk = list.disks; disk < list.disks + list.count; disk++)
		if (!claim)
			report->dirty_bytes += disk->dirty_bytes;
		else if (disk->number == report->disk_number)
			found = disk->label.name == claim->label.name ||
				disk->last_start_id == claim->start_id;
	if (found)
		return;
	report->disk_sectors = 0;
	report->new_disk = claim;
	report->dirty_bytes = claim ? 0 : report->dirty_bytes;
}

void offline_load(struct offline *log, const struct store *disk, const struct store *flash,
		  const struct claim *claim)
{
	struct claim nameless = claim_of(NULL, disk ? disk->device : 0, 0);

	offline_create(log, disk, flash);
	if (hyb_load(log->core, &log->report) != HYB_LOG_SHARED)
		return;
	offline_close(log);
	create(log, disk, flash, claim ?: &nameless);
	hyb_load(log->core, &log->report);
	if (!disk)
		report_on_claimed(log, claim);
}

void offline_close(struct offline *log)
{
	hyb_destroy(log->core);
}

u64 offline_now(const struct offline *log)
{
	return monotonic_ns() + log->skipped_ns;
}

static void copy_pages(const struct hyb_io *io, u8 *flat, bool to_pages)
{
	size_t total = (size_t)io->sectors << HYB_SECTOR_SHIFT;

	for (size_t done = 0, bytes; done < total; done += bytes) {
		size_t offset = io->page_offset + done, within = offset % HYB_PAGE_BYTES;
		u8 *paged = (u8 *)io->pages[offset / HYB_PAGE_BYTES] + within;

		bytes = min_t(size_t, total - done, HYB_PAGE_BYTES - within);
		memcpy(to_pages ? paged : flat + done, to_pages ? flat + done : paged, bytes);
	}
}

static int carry_out(struct offline *log, struct hyb_io *io)
{
	static u8 flat[HYB_MAX_IO_PAGES * HYB_PAGE_BYTES];
	u8 *data = flat;
	int error;

	if (io->op == HYB_OP_WORK)
		hyb_io_work(io);
	if (io->op == HYB_OP_WORK || io->op == HYB_OP_DISCARD)
		return 0;
	if (io->request)
		data = payload_of(io->request) + ((size_t)io->request_sectors << HYB_SECTOR_SHIFT);
	else if (io->op == HYB_OP_WRITE)
		copy_pages(io, flat, false);
	error = host_transfer(log, io->device, io->op, io->sector, io->sectors, data);
	if (!error && io->op == HYB_OP_READ && !io->request)
		copy_pages(io, flat, true);
	if (!error && io->fua)
		error = host_transfer(log, io->device, HYB_OP_FLUSH, 0, 0, NULL);
	return error;
}

void offline_step(struct offline *log)
{
	u64 deadline_ns = hyb_poll(hyb_store_of(log->core), &log->ios, &log->done);
	u64 before = offline_now(log);
	struct hyb_io *io = list_first_entry_or_null(&log->ios, struct hyb_io, link);

	if (io) {
		int error;

		list_del(&io->link);
		error = carry_out(log, io);
		hyb_io_done(hyb_store_of(log->core), io, error, offline_now(log));
		return;
	}
	log->skipped_ns += min(max(deadline_ns, before) - before, OFFLINE_LEAP_NS);
	hyb_tick(hyb_store_of(log->core), offline_now(log));
}

void offline_stop(struct offline *log)
{
	hyb_stop(log->core, offline_now(log));
	while (!hyb_is_stopped(log->core))
		offline_step(log);
}

int offline_submit(struct offline *log, struct offline_request *request)
{
	hyb_submit(log->core, &request->request, offline_now(log));
	while (list_empty(&log->done))
		offline_step(log);
	list_del(&request->request.link);
	return request->request.error;
}
