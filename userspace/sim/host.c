// SPDX-License-Identifier: GPL-2.0-only
#include "host.h"
#include "lib/memory.h"
#include "stats_total.h"

#define for_each_volume(host, volume) \
	for (typeof(&(host)->volumes[0]) volume = (host)->volumes; \
	     volume < (host)->volumes + (host)->volume_count; volume++)

/* A stop that takes this long is stuck, and so is a drain that writes nothing back meanwhile. */
#define DRAIN_CHECK_NS (600ULL * NSEC_PER_SEC)

struct host_request {
	struct hyb_request request;
	struct block_io *io;
};

struct host_io {
	struct block_io io;
	struct sim_host *host;
	struct hyb_io *from_core;
};

struct awaited_io {
	struct block_io io;
	bool done;
};

static const enum timing_op device_ops[] = {
	[HYB_OP_READ] = TIMING_READ,
	[HYB_OP_WRITE] = TIMING_WRITE,
	[HYB_OP_ZERO] = TIMING_WRITE,
	[HYB_OP_DISCARD] = TIMING_DISCARD,
	[HYB_OP_FLUSH] = TIMING_FLUSH,
};

static const enum hyb_op core_ops[] = {
	[TIMING_READ] = HYB_OP_READ,
	[TIMING_WRITE] = HYB_OP_WRITE,
	[TIMING_FLUSH] = HYB_OP_FLUSH,
	[TIMING_DISCARD] = HYB_OP_DISCARD,
};

static void end_io(struct block_io *io)
{
	struct host_io *carried = container_of(io, struct host_io, io);
	struct sim_host *host = carried->host;

	hyb_io_done(host->store, carried->from_core, 0, host->loop->now_ns);
	pool_give(&host->ios, carried);
	host_serve(host);
}

static void carry_payload(struct sim_host *host, struct hyb_io *io)
{
	u32 offset = io->page_offset;
	void **page = io->pages;

	if (io->op == HYB_OP_WORK)
		hyb_io_work(io);
	if (io->op > HYB_OP_WRITE || io->request)
		return;
	for (u32 done = 0, sectors; done < io->sectors; done += sectors, offset = 0) {
		sectors = min(io->sectors - done, (HYB_PAGE_BYTES - offset) / SECTOR_BYTES);
		host->contents->move(host->contents, io->device, io->op, io->sector + done,
				     sectors, (char *)*page++ + offset);
	}
}

static void start_io(struct sim_host *host, struct hyb_io *from_core)
{
	struct host_device *device = from_core->device_host;
	struct host_io *carried;

	if (host->contents)
		carry_payload(host, from_core);
	else if (from_core->op != HYB_OP_WORK && from_core->device == HYB_FLASH)
		summaries_carry(&host->summaries, from_core);
	if (from_core->op == HYB_OP_WORK) {
		hyb_io_done(host->store, from_core, 0, host->loop->now_ns);
		return;
	}
	carried = pool_take(&host->ios);
	carried->host = host;
	carried->from_core = from_core;
	carried->io.op = device_ops[from_core->op];
	carried->io.flags = from_core->fua ? REQUEST_FUA : 0;
	carried->io.unmerged = from_core->background && from_core->op == HYB_OP_READ;
	carried->io.sector = from_core->op == HYB_OP_FLUSH ? 0 : from_core->sector;
	carried->io.sectors = from_core->op == HYB_OP_FLUSH ? 0 : from_core->sectors;
	carried->io.end = end_io;
	queue_add(device->queue, &carried->io);
}

static void end_request(struct sim_host *host, struct hyb_request *from_core)
{
	struct host_request *request = container_of(from_core, struct host_request, request);
	struct block_io *io = request->io;

	/* No simulated device fails. */
	assert(!from_core->error);
	pool_give(&host->requests, request);
	io->end(io);
}

/* Work ends at once, and ending a request may submit the next. Either needs another poll. */
void host_serve(struct sim_host *host)
{
	struct hyb_request *request, *next_request;
	struct hyb_io *io, *next_io;
	bool again = true;

	if (host->serving)
		return;
	host->serving = true;
	while (again) {
		LIST_HEAD(ios);
		LIST_HEAD(requests);

		host->tick_ns = hyb_poll(host->store, &ios, &requests);
		again = !list_empty(&requests);
		list_for_each_entry_safe(io, next_io, &ios, link) {
			again |= io->op == HYB_OP_WORK;
			start_io(host, io);
		}
		list_for_each_entry_safe(request, next_request, &requests, link)
			end_request(host, request);
	}
	queue_kick(host->flash.queue);
	for_each_volume(host, volume)
		queue_kick(volume->disk.queue);
	host->serving = false;
}

static void tick(struct sim_event *event)
{
	struct sim_host *host = container_of(event, struct sim_host, tick);

	hyb_tick(host->store, host->loop->now_ns);
	host_serve(host);
}

static unsigned int core_flags(unsigned int flags)
{
	return (flags & REQUEST_FUA ? HYB_FUA : 0) | (flags & REQUEST_SYNC ? HYB_SYNC : 0) |
	       (flags & REQUEST_META ? HYB_META : 0) |
	       (flags & REQUEST_READ_AHEAD ? HYB_READAHEAD : 0);
}

static void submit(struct block_target *target, struct block_io *io)
{
	struct host_volume *volume = container_of(target, struct host_volume, target);
	struct sim_host *host = volume->disk.host;
	struct host_request *request = pool_take(&host->requests);

	request->io = io;
	request->request.op = core_ops[io->op];
	request->request.flags = core_flags(io->flags);
	request->request.sector = io->sector;
	request->request.sectors = io->sectors;
	hyb_submit(volume->core, &request->request, host->loop->now_ns);
	host_serve(host);
}

static struct pool *pool_for(struct host_device *flash, size_t bytes)
{
	return bytes == HYB_PAGE_BYTES ? &flash->host->pages : &flash->host->nodes;
}

static void *take_memory(void *host, size_t bytes, bool may_sleep)
{
	return pool_take(pool_for(host, bytes));
}

static void give_memory(void *host, void *memory, size_t bytes)
{
	pool_give(pool_for(host, bytes), memory);
}

static void copy_zeros(void *host, struct hyb_request *request, u64 offset_bytes, void *buffer,
		       u32 bytes, bool to_request)
{
	if (!to_request)
		memset(buffer, 0, bytes);
}

static void end_wait(struct block_io *io)
{
	container_of(io, struct awaited_io, io)->done = true;
}

static void submit_and_wait(struct sim_loop *loop, struct block_target *target, enum timing_op op,
			    u64 sector, u32 sectors)
{
	struct awaited_io awaited = {
		.io = { op, .sector = sector, .sectors = sectors, .end = end_wait },
	};

	target->submit(target, &awaited.io);
	while (!awaited.done && loop_step(loop))
		continue;
	assert(awaited.done);
}

static int transfer(void *context, enum hyb_device device, enum hyb_op op, u64 sector, u32 sectors,
		    void *buffer)
{
	struct host_device *caller = context;
	struct sim_host *host = caller->host;
	struct queue *queue = device == HYB_DISK ? caller->queue : host->flash.queue;

	if (host->contents && op != HYB_OP_FLUSH)
		host->contents->move(host->contents, device, op, sector, sectors, buffer);
	else if (op == HYB_OP_READ)
		memset(buffer, 0, (size_t)sectors * SECTOR_BYTES);
	submit_and_wait(host->loop, &queue->target, device_ops[op], sector, sectors);
	return 0;
}

static const struct hyb_host_ops host_ops = {
	.alloc = take_memory,
	.free = give_memory,
	.copy = copy_zeros,
	.transfer = transfer,
};

static struct hyb_device_info describe(const struct queue *queue)
{
	const struct device_model *model = queue->device->model;

	return (struct hyb_device_info){
		.sectors = model->timing.sectors,
		.block_bytes = model->block_sectors * SECTOR_BYTES,
		.can_discard = model->timing.discard,
	};
}

struct sim_host *host_create(struct queue *flash, struct host_contents *contents)
{
	struct sim_host *host = must_alloc(1, sizeof(*host));

	*host = (struct sim_host){
		.loop = flash->loop,
		.flash = { host, flash },
		.contents = contents,
		.tick = { tick },
		.tick_ns = HYB_NEVER,
		.pages = { HYB_PAGE_BYTES },
		.nodes = { HYB_NODE_BYTES },
		.requests = { sizeof(struct host_request) },
		.ios = { sizeof(struct host_io) },
	};
	loop_watch(host->loop, &host->tick, &host->tick_ns);
	return host;
}

static int start_core(struct sim_host *host, struct host_volume *volume)
{
	struct hyb_report report;
	int err;

	if (!hyb_verdict_is_good(hyb_load(volume->core, &report))) {
		warnx("the target refuses these devices: %s", hyb_verdict_text(report.verdict));
		return -1;
	}
	if (volume == host->volumes)
		summaries_init(&host->summaries, &report);
	err = hyb_prepare(volume->core, false);
	if (err) {
		warnx("the target cannot format the flash: %s", strerror(-err));
		return -1;
	}
	hyb_start(volume->core, false, host->loop->now_ns);
	/* The start ends when requests are served, or the workload's first would pay for it. */
	submit_and_wait(host->loop, &volume->target, TIMING_FLUSH, 0, 0);
	return 0;
}

struct host_volume *host_add_disk(struct sim_host *host, struct queue *disk,
				  const struct hyb_settings *settings,
				  const struct hyb_sizes *sizes)
{
	struct host_volume *volume = &host->volumes[host->volume_count];
	/* The identities follow from the clock, so that runs repeat. */
	struct hyb_config config = {
		.ops = &host_ops,
		.host = &volume->disk,
		.flash_host = &host->flash,
		.disk = describe(disk),
		.flash = describe(host->flash.queue),
		.settings = *settings,
		.sizes = *sizes,
		.new_id = { 1 },
		.start_id = host->loop->now_ns + 1,
		.store = host->store,
	};
	char name[HYB_NAME_BYTES];

	assert(host->volume_count < LOOP_MAX_DISKS && (!host->store || hyb_can_join(host->store)));
	/* The disks are all blank, so only their names tell them apart. */
	snprintf(name, sizeof(name), "disk%u", host->volume_count++);
	hyb_label_make(&config.label, name, "", name);
	*volume = (struct host_volume){
		.target = { submit, disk->target.block_sectors },
		.core = must_have(hyb_create(&config)),
		.disk = { host, disk },
	};
	host->store = hyb_store_of(volume->core);
	return start_core(host, volume) ? NULL : volume;
}

int host_stop(struct sim_host *host)
{
	u64 since_ns = host->loop->now_ns;

	for_each_volume(host, volume)
		hyb_stop(volume->core, since_ns);
	host_serve(host);
	for_each_volume(host, volume) {
		while (!hyb_is_stopped(volume->core)) {
			if (!loop_step(host->loop) ||
			    host->loop->now_ns - since_ns > DRAIN_CHECK_NS) {
				warnx("the stop is stuck; please report this");
				return -1;
			}
		}
	}
	return 0;
}

void host_read_stats(const struct sim_host *host, struct hyb_stats *total)
{
	struct hyb_stats stats;

	*total = (struct hyb_stats){};
	for_each_volume(host, volume) {
		hyb_read_stats(volume->core, &stats);
		stats_total_add(total, &stats);
	}
}

static int await_drain(struct sim_loop *loop, const struct hyb *core)
{
	u64 checked_ns = loop->now_ns, written_bytes = U64_MAX;
	struct hyb_stats stats;

	do {
		hyb_read_stats(core, &stats);
		if (!stats.dirty_bytes)
			return 0;
		if (stats.writeback_bytes != written_bytes)
			checked_ns = loop->now_ns;
		written_bytes = stats.writeback_bytes;
	} while (loop->now_ns - checked_ns < DRAIN_CHECK_NS && loop_step(loop));
	warnx("the drain is stuck with %llu bytes left; please report this", stats.dirty_bytes);
	return -1;
}

int host_drain(struct sim_host *host)
{
	for_each_volume(host, volume)
		hyb_drain(volume->core, true, host->loop->now_ns);
	host_serve(host);
	for_each_volume(host, volume)
		if (await_drain(host->loop, volume->core))
			return -1;
	return 0;
}

void host_destroy(struct sim_host *host)
{
	if (!host)
		return;
	loop_unwatch_last(host->loop);
	/* All go at once, as in a power cut, so none needs to be stopped. */
	for_each_volume(host, volume)
		hyb_destroy(volume->core);
	summaries_exit(&host->summaries);
	pool_free(&host->pages);
	pool_free(&host->nodes);
	pool_free(&host->requests);
	pool_free(&host->ios);
	free(host);
}
