// SPDX-License-Identifier: GPL-2.0-only
#include "io.h"

/* 16 MiB is several tracks, so a move this far is a seek and not a wait for the platter. */
#define FAR_SECTORS		(16U << 11)
/* Anything faster came from the disk's cache: no platter gives 1 GB/s. */
#define MIN_DISK_SECTOR_NS	500U
/* Likewise: half a turn takes 2 ms even at 15,000 rpm. */
#define MIN_SEEK_NS		NSEC_PER_MSEC
/* Anything slower was a spin-up or a retry: the slowest disks seek in 40 ms, and give 10 MB/s. */
#define MAX_SEEK_NS		(100ULL * NSEC_PER_MSEC)
#define MAX_DISK_SECTOR_NS	50000ULL
/* Several times the longest pause of a cheap stick that is collecting garbage. */
#define STALL_NS		NSEC_PER_SEC

void hyb_queue_init(struct hyb_queue *queue, struct hyb_base *base, enum hyb_device device)
{
	/*
	 * Until measured: a 7,200 rpm disk at 150 MB/s, and a SATA SSD's latencies. The flash
	 * starts no faster than the disk, so that no stream is sent to a stick on a guess.
	 */
	*queue = (struct hyb_queue){
		.base = base,
		.device = device,
		.access_ns = device == HYB_DISK ? 8 * NSEC_PER_MSEC : 100 * NSEC_PER_USEC,
		.sector_ns = 3400,
		.read_ns = 200 * NSEC_PER_USEC,
	};
}

void hyb_average(u64 *average, u64 sample)
{
	*average = (7 * *average + clamp_t(u64, sample, 1, 8 * *average) + 7) / 8;
}

bool hyb_await_idle(struct hyb_queue *queue, u64 ns)
{
	hyb_wait(queue->base, &queue->done_wq);
	return !queue->in_flight && hyb_await_time(queue->base, queue->active_ns + ns);
}

static void count_in_flight(struct hyb_queue *queue, const struct hyb_io *io, int change)
{
	if (change < 0 || !queue->in_flight)
		queue->answer_due_ns = queue->base->now_ns + STALL_NS;
	queue->in_flight += change;
	queue->active_ns = queue->base->now_ns;
	if (!io->background) {
		queue->foreground += change;
		queue->foreground_ns = queue->active_ns;
	}
}

void hyb_submit_io(struct hyb_queue *queue, struct hyb_io *io, void *owner,
		   void (*done)(struct hyb_io *io, int error))
{
	io->device = queue->device;
	io->device_host = queue->host;
	io->queue = queue;
	io->owner = owner;
	io->done = done;
	io->issued_ns = queue->base->now_ns;
	io->alone = !queue->in_flight;
	count_in_flight(queue, io, 1);
	if (io->op != HYB_OP_FLUSH)
		queue->head = io->sector + io->sectors;
	list_add_tail(&io->link, &queue->base->ready);
	queue->base->ios++;
}

static u64 less(u64 a, u64 b)
{
	return a - min(a, b);
}

/* Only reads tell: a disk takes writes into its cache. */
static void measure_disk(struct hyb_queue *disk, const struct hyb_io *io)
{
	u64 busy_ns = disk->active_ns - max(io->issued_ns, disk->done_ns);
	u64 distance = max(io->sector, disk->done_sector) - min(io->sector, disk->done_sector);
	u64 seek_ns = less(busy_ns, io->sectors * disk->sector_ns);

	disk->done_ns = disk->active_ns;
	disk->done_sector = io->sector + io->sectors;
	if (io->op != HYB_OP_READ || busy_ns > MAX_SEEK_NS + io->sectors * MAX_DISK_SECTOR_NS)
		return;
	/* What is read around a miss may have waited a turn behind the miss's own read-ahead. */
	if (!distance && io->sectors >= HYB_LARGE_SECTORS && !io->background &&
	    busy_ns >= (u64)io->sectors * MIN_DISK_SECTOR_NS)
		hyb_average(&disk->sector_ns, div_u64(busy_ns, io->sectors));
	else if (io->alone && distance >= FAR_SECTORS && seek_ns >= MIN_SEEK_NS &&
		 seek_ns <= MAX_SEEK_NS)
		hyb_average(&disk->access_ns, seek_ns);
}

static void measure_flash(struct hyb_queue *flash, const struct hyb_io *io)
{
	u64 busy_ns = io->completes ? io->took_ns : flash->active_ns - io->issued_ns;

	if (!io->alone || io->fua)
		return;
	if (io->op == HYB_OP_READ)
		hyb_average(&flash->read_ns, busy_ns);
	else if (io->op == HYB_OP_WRITE && io->sectors >= HYB_LARGE_SECTORS / 2)
		hyb_average(&flash->sector_ns,
			    div_u64(busy_ns - min(flash->access_ns, busy_ns / 2), io->sectors));
	else if (io->op == HYB_OP_WRITE)
		hyb_average(&flash->access_ns, less(busy_ns, io->sectors * flash->sector_ns));
}

void hyb_complete_io(struct hyb_base *base, struct hyb_io *io, int error)
{
	base->ios--;
	hyb_wake(base, &base->event_wq);
	if (io->op != HYB_OP_WORK) {
		count_in_flight(io->queue, io, -1);
		hyb_wake(base, &io->queue->done_wq);
		if (error)
			io->queue->errors += !io->completes || error != -EAGAIN;
		else if (io->device == HYB_DISK)
			measure_disk(io->queue, io);
		else
			measure_flash(io->queue, io);
	}
	/* Within the core, -EAGAIN means that the caller is on a wait queue. */
	io->done(io, error == -EAGAIN && !io->completes ? -EIO : error);
}
