// SPDX-License-Identifier: GPL-2.0-only
#include "core.h"

/* A move this far is a seek, and not a wait on the same track. */
#define FAR_SECTORS	(16U << 11)
/* Anything faster came from the disk's cache: no platter gives 1 GB/s. */
#define MIN_DISK_SECTOR_NS	500U
/* A shorter silence is too short for a disk to spin down. */
#define REST_NS		(10ULL * NSEC_PER_SEC)

void hyb_orders_init(struct hyb *h)
{
	INIT_LIST_HEAD(&h->orders.ready);
	/* Until measured: a desktop disk and flash that streams no faster. */
	h->view.costs = (struct hyb_costs){
		.disk_seek_ns = 8 * NSEC_PER_MSEC,
		.disk_sector_ns = 3400,
		.flash_write_ns = 100 * NSEC_PER_USEC,
		.flash_sector_ns = 3400,
		.flash_read_ns = 200 * NSEC_PER_USEC,
		.flash_commit_ns = NSEC_PER_MSEC,
	};
}

void hyb_average(u64 *average, u64 sample)
{
	*average = (7 * *average + clamp_t(u64, sample, 1, 8 * *average) + 7) / 8;
}

bool hyb_disk_was_idle_for(struct hyb *h, u64 ns)
{
	return !h->orders.out_on[HYB_DISK] && hyb_is_due(h, h->orders.disk_ns + ns);
}

static u64 *wakeup_cause(struct hyb *h, const struct hyb_io *io)
{
	if (io->request && io->op != HYB_OP_READ)
		return &h->stats.wakeups_write;
	if (io->op == HYB_OP_READ && !io->background)
		return &h->stats.wakeups_read;
	if (io->op == HYB_OP_READ || h->draining || h->phase != HYB_RUNNING)
		return &h->stats.wakeups_other;
	return &h->stats.wakeups_log_full;
}

static void note_disk_use(struct hyb *h, const struct hyb_io *io)
{
	h->orders.disk_ns = h->view.now_ns;
	if (!io->background)
		h->view.disk_request_ns = h->view.now_ns;
}

static bool is_far(u64 a, u64 b)
{
	return max(a, b) - min(a, b) >= FAR_SECTORS;
}

static void order_to_disk(struct hyb *h, struct hyb_io *io)
{
	struct hyb_orders *orders = &h->orders;

	if (orders->disk_rested && h->view.now_ns - orders->disk_ns >= REST_NS)
		(*wakeup_cause(h, io))++;
	orders->disk_rested = false;
	note_disk_use(h, io);
	h->view.disk_requests += !io->background;
	if (io->op != HYB_OP_FLUSH)
		h->view.disk_head = io->sector + io->sectors;
}

static void make_ready(struct hyb *h, struct hyb_io *io,
		       void (*done)(struct hyb *h, struct hyb_io *io, int error))
{
	io->done = done;
	list_add_tail(&io->link, &h->orders.ready);
	h->orders.out++;
}

void hyb_order(struct hyb *h, struct hyb_io *io,
	       void (*done)(struct hyb *h, struct hyb_io *io, int error))
{
	struct hyb_orders *orders = &h->orders;

	make_ready(h, io, done);
	io->issued_ns = h->view.now_ns;
	io->alone = !orders->out_on[io->device]++;
	if (io->device == HYB_DISK)
		order_to_disk(h, io);
}

void hyb_order_work(struct hyb *h, struct hyb_io *io,
		    void (*work)(struct hyb *h, struct hyb_io *io),
		    void (*done)(struct hyb *h, struct hyb_io *io, int error))
{
	io->op = HYB_OP_WORK;
	io->work = work;
	make_ready(h, io, done);
}

void hyb_io_work(struct hyb *h, struct hyb_io *io)
{
	io->work(h, io);
}

static u64 less(u64 a, u64 b)
{
	return a - min(a, b);
}

/* Only reads tell: a disk takes writes into its cache. */
static void measure_disk(struct hyb *h, const struct hyb_io *io)
{
	struct hyb_costs *costs = &h->view.costs;
	struct hyb_orders *orders = &h->orders;
	u64 busy_ns = h->view.now_ns - max(io->issued_ns, orders->disk_done_ns);

	if (io->op == HYB_OP_READ) {
		if (io->sector == orders->disk_done_sector && io->sectors >= HYB_LARGE_SECTORS &&
		    busy_ns >= (u64)io->sectors * MIN_DISK_SECTOR_NS)
			hyb_average(&costs->disk_sector_ns, div_u64(busy_ns, io->sectors));
		else if (io->alone && is_far(io->sector, orders->disk_done_sector))
			hyb_average(&costs->disk_seek_ns,
				    less(busy_ns, io->sectors * costs->disk_sector_ns));
	}
	orders->disk_done_ns = h->view.now_ns;
	orders->disk_done_sector = io->sector + io->sectors;
}

static void measure_flash(struct hyb *h, const struct hyb_io *io)
{
	u64 busy_ns = h->view.now_ns - io->issued_ns;
	struct hyb_costs *costs = &h->view.costs;

	if (!io->alone || io->fua)
		return;
	if (io->op == HYB_OP_READ)
		hyb_average(&costs->flash_read_ns, busy_ns);
	else if (io->op == HYB_OP_WRITE && io->sectors >= HYB_LARGE_SECTORS)
		hyb_average(&costs->flash_sector_ns,
			    div_u64(less(busy_ns, min(costs->flash_write_ns, busy_ns / 2)),
				    io->sectors));
	else if (io->op == HYB_OP_WRITE)
		hyb_average(&costs->flash_write_ns,
			    less(busy_ns, io->sectors * costs->flash_sector_ns));
}

static void back_from_device(struct hyb *h, const struct hyb_io *io, int error)
{
	h->orders.out_on[io->device]--;
	h->nudged = true;
	if (error || io->device == HYB_DISK)
		h->stirred = true;
	if (io->device == HYB_DISK) {
		h->view.disk_requests -= !io->background;
		note_disk_use(h, io);
	}
	if (error && io->device == HYB_DISK)
		h->stats.disk_errors++;
	else if (error)
		h->stats.flash_errors++;
	else if (io->device == HYB_DISK)
		measure_disk(h, io);
	else
		measure_flash(h, io);
}

void hyb_io_done(struct hyb *h, struct hyb_io *io, int error, u64 now_ns)
{
	hyb_set_time(h, now_ns);
	h->orders.out--;
	if (io->op != HYB_OP_WORK)
		back_from_device(h, io, error);
	io->done(h, io, error);
	hyb_end_event(h);
}
