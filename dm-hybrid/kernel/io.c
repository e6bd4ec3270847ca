// SPDX-License-Identifier: GPL-2.0-only
/*
 * A bio submitted within map starts after map returns, so map may submit what a
 * request waits for. Anywhere else a full queue would block the submitter, and
 * all that it has yet to do for the other device. Those I/Os take a lane.
 */
#include <linux/blk-cgroup.h>
#include <linux/highmem.h>

#include "../core/base/checksum.h"
#include "engine.h"
#include "io.h"

/* Not REQ_RAHEAD, with which a healthy device may fail the read. */
#define PASSED_HINTS (REQ_SYNC | REQ_IDLE | REQ_META | REQ_PRIO | REQ_BACKGROUND | REQ_SWAP)

/* Each lane holds up to two bios while it waits for a third; the rest keep its device busy. */
#define RESERVED_BIOS 16

/* The core sets its own queue depths, and these two exempt it from write-back throttling. */
#define UNTHROTTLED (REQ_SYNC | REQ_IDLE)

static bool is_wipe(const struct hyb_io *io)
{
	return io->op == HYB_OP_ZERO || io->op == HYB_OP_DISCARD;
}

/*
 * Merged with the read of a miss, these would make it wait for them. And a plug
 * may reverse them, which costs the disk a turn for each.
 */
static bool must_go_singly(const struct hyb_io *io)
{
	return io->background && io->op == HYB_OP_READ && io->device == HYB_DISK;
}

static bool is_background_write(const struct hyb_io *io)
{
	return io->background && io->op != HYB_OP_READ;
}

static struct hybrid_port *port_of(const struct hyb_io *io)
{
	return io->device_host;
}

static struct hybrid_lane *lane_for(const struct hyb_io *io)
{
	enum hybrid_lane_kind kind = HYBRID_LANE_PLAIN;

	if (is_wipe(io))
		kind = HYBRID_LANE_WIPES;
	else if (is_background_write(io))
		kind = HYBRID_LANE_WRITEBACK;
	return &port_of(io)->lanes[kind];
}

static void join_lane(struct hyb_io *io)
{
	struct hybrid_lane *lane = lane_for(io);

	atomic_inc(&lane->waiting);
	if (llist_add(&hybrid_io_state_of(io)->node, &lane->ios))
		queue_work(lane->port->workqueue, &lane->work);
}

static struct bio *bio_of(struct hyb_request *request)
{
	return container_of(request, struct hybrid_request, core)->bio;
}

/* Over 32 KiB at most, which is short enough for an interrupt. */
static u32 checksum_of(struct bio *bio)
{
	struct hyb_checksum sum = HYB_CHECKSUM_START;
	struct bvec_iter iter;
	struct bio_vec vec;

	bio_for_each_segment(vec, bio, iter) {
		void *data = bvec_kmap_local(&vec);

		hyb_checksum_add(&sum, data, vec.bv_len >> SECTOR_SHIFT);
		kunmap_local(data);
	}
	return hyb_checksum_value(&sum);
}

static void bio_ended(struct bio *bio)
{
	struct hyb_io *io = bio->bi_private;
	struct hybrid_flash *flash = port_of(io)->flash;
	int error = blk_status_to_errno(bio->bi_status);
	enum req_op op = bio_op(bio);

	if (error && hybrid_device_is_gone(port_of(io)->bdev))
		error = -ENODEV;
	else if (error == -ENODEV || error == -EAGAIN)	/* only offline or busy, which may pass */
		error = -EIO;
	bio_put(bio);
	if (io->completes && !error) {
		if (checksum_of(bio_of(io->request)) == io->checksum)
			hybrid_hit_ended(flash, io);
		else
			hybrid_io_ended(flash, io, -EAGAIN);
		return;
	}
	if (error && op == REQ_OP_WRITE_ZEROES) {
		/* Many disks learn only now that they lack the command. Write pages instead. */
		hybrid_io_state_of(io)->error = error;
		rcu_read_lock();	/* the instance is freed only after a grace period */
		join_lane(io);
		rcu_read_unlock();
		return;
	}
	hybrid_io_ended(flash, io, op == REQ_OP_DISCARD ? 0 : error);
}

static struct bio *alloc_bio(struct hyb_io *io, unsigned int pages,
			     blk_opf_t opf, gfp_t gfp)
{
	struct bio *bio = bio_alloc_bioset(port_of(io)->bdev, pages, opf, gfp,
					   &port_of(io)->bios);

	/* Everyone waits for the log, so it must not be throttled as one submitter's I/O. */
	if (bio && current->bio_list && !io->payer)
		bio_associate_blkg_from_css(bio, blkcg_root_css);
	return bio;
}

static blk_opf_t transfer_flags(const struct hyb_io *io)
{
	if (io->op == HYB_OP_READ)
		return REQ_OP_READ | (must_go_singly(io) ? REQ_NOMERGE : 0);
	return REQ_OP_WRITE | (io->fua ? REQ_FUA : 0);
}

static struct bio *clone_payload(struct hyb_io *io, gfp_t gfp)
{
	struct bio *whole = bio_of(io->request);
	struct bio *bio = bio_alloc_clone(port_of(io)->bdev, whole, gfp,
					  &port_of(io)->bios);

	if (!bio)
		return NULL;
	/* A read of the flash holds its segment, and a slow one has the flash taken for stalled. */
	if (io->device == HYB_FLASH && current->bio_list)
		bio_associate_blkg_from_css(bio, blkcg_root_css);
	bio_trim(bio, io->request_sectors, io->sectors);
	bio->bi_opf = transfer_flags(io) | (whole->bi_opf & PASSED_HINTS);
	return bio;
}

static struct bio *gather_pages(struct hyb_io *io, gfp_t gfp)
{
	unsigned int offset = io->page_offset, bytes = io->sectors << SECTOR_SHIFT;
	unsigned int i, pages = DIV_ROUND_UP(offset + bytes, HYB_PAGE_BYTES);
	blk_opf_t opf = transfer_flags(io) | (io->op == HYB_OP_WRITE ? UNTHROTTLED : 0);
	struct bio *bio = alloc_bio(io, pages, opf, gfp);

	if (!bio)
		return NULL;
	if (io->payer)
		bio->bi_ioprio = bio_of(io->payer)->bi_ioprio;
	for (i = 0; i < pages; i++, offset = 0) {
		unsigned int part = min(bytes, HYB_PAGE_BYTES - offset);
		void *data = io->pages[i] + offset;

		/* Unlike __bio_add_page(), this makes one segment of neighbouring pages. */
		WARN_ON_ONCE(!bio_add_page(bio, virt_to_page(data), part, offset_in_page(data)));
		bytes -= part;
	}
	return bio;
}

static void submit_last(struct hyb_io *io, struct bio *bio)
{
	bio->bi_private = io;
	bio->bi_end_io = bio_ended;
	/* A removed device has no sectors, and the block layer would log every retry. */
	if (bdev_nr_sectors(bio->bi_bdev))
		submit_bio_noacct(bio);
	else
		bio_io_error(bio);
}

/* Not blkdev_issue_zeroout(), which waits, and shares its reserve of bios with our callers. */
static void write_zero_pages(struct hyb_io *io)
{
	sector_t sector = io->sector, end = io->sector + io->sectors;
	struct bio *bio = NULL;

	while (sector < end) {
		unsigned int pages =
			bio_max_segs(DIV_ROUND_UP_SECTOR_T(end - sector, PAGE_SECTORS));
		struct bio *previous = bio;

		bio = alloc_bio(io, pages, transfer_flags(io) | UNTHROTTLED, GFP_NOIO);
		bio->bi_iter.bi_sector = sector;
		while (pages--) {
			unsigned int part = min_t(sector_t, end - sector, PAGE_SECTORS);

			__bio_add_page(bio, ZERO_PAGE(0), part << SECTOR_SHIFT, 0);
			sector += part;
		}
		if (previous) {
			bio_chain(previous, bio);
			submit_bio_noacct(previous);
		}
		cond_resched();
	}
	submit_last(io, bio);
}

/* The block layer takes no FUA with write-zeroes. */
static bool needs_zero_pages(struct hyb_io *io)
{
	return io->op == HYB_OP_ZERO && (io->fua || hybrid_io_state_of(io)->error ||
					 !bdev_write_zeroes_sectors(port_of(io)->bdev));
}

/* Fails only if @gfp forbids waiting. */
static bool submit_io(struct hyb_io *io, gfp_t gfp)
{
	struct bio *bio;

	if (io->op == HYB_OP_FLUSH)
		bio = alloc_bio(io, 0, REQ_OP_WRITE | REQ_PREFLUSH | UNTHROTTLED, gfp);
	else if (io->op == HYB_OP_DISCARD)
		bio = alloc_bio(io, 0, REQ_OP_DISCARD, gfp);
	else if (io->op == HYB_OP_ZERO)
		bio = alloc_bio(io, 0, REQ_OP_WRITE_ZEROES | REQ_NOUNMAP, gfp);
	else if (io->request)
		bio = clone_payload(io, gfp);
	else
		bio = gather_pages(io, gfp);
	if (!bio)
		return false;

	if (io->op != HYB_OP_FLUSH) {
		bio->bi_iter.bi_sector = io->sector;
		bio->bi_iter.bi_size = io->sectors << SECTOR_SHIFT;
	}
	submit_last(io, bio);
	return true;
}

static void run_lane(struct work_struct *work)
{
	struct hybrid_lane *lane = container_of(work, struct hybrid_lane, work);
	struct llist_node *first = llist_reverse_order(llist_del_all(&lane->ios));
	struct hybrid_io_state *state, *next;
	struct blk_plug plug;
	int submitted = 0;

	blk_start_plug(&plug);
	llist_for_each_entry_safe(state, next, first, node) {
		struct hyb_io *io = hybrid_io_of(state);

		if (needs_zero_pages(io)) {
			write_zero_pages(io);
		} else if (must_go_singly(io)) {
			blk_finish_plug(&plug);
			submit_io(io, GFP_NOIO);
			blk_start_plug(&plug);
		} else {
			submit_io(io, GFP_NOIO);
		}
		submitted++;
	}
	blk_finish_plug(&plug);
	atomic_sub(submitted, &lane->waiting);
}

/* Bios that map has submitted start in turn, and one for a disk may wait long for its queue. */
static bool is_behind_a_disk(const struct hyb_io *io)
{
	const struct bio *last = current->bio_list ? current->bio_list->tail : NULL;

	return last && last->bi_bdev != port_of(io)->bdev;
}

/*
 * Only past an empty lane, since cheap flash must be written in order. And not to another
 * instance's disk, whose full queue would hold up this submitter.
 */
static bool may_skip_lane(struct hyb_io *io, const struct hybrid_port *mapped)
{
	if (!mapped || (io->device == HYB_FLASH ? is_behind_a_disk(io) : port_of(io) != mapped))
		return false;
	return !is_wipe(io) && !is_background_write(io) && !atomic_read(&lane_for(io)->waiting);
}

void hybrid_start_io(struct hybrid_flash *flash, struct hyb_io *io,
		     const struct hybrid_port *mapped)
{
	*hybrid_io_state_of(io) = (struct hybrid_io_state) { };
	if (io->op == HYB_OP_WORK)
		hybrid_io_ended(flash, io, 0);
	else if (!may_skip_lane(io, mapped) || !submit_io(io, GFP_NOWAIT | __GFP_NOWARN))
		join_lane(io);
}

int hybrid_port_init(struct hybrid_port *port, struct block_device *bdev)
{
	struct hybrid_lane *lane;

	port->bdev = bdev;
	INIT_LIST_HEAD(&port->early_reads);
	for (lane = port->lanes; lane < port->lanes + HYBRID_LANES; lane++) {
		lane->port = port;
		init_llist_head(&lane->ios);
		INIT_WORK(&lane->work, run_lane);
	}
	port->workqueue = alloc_workqueue("dm-hybrid/%s", WQ_MEM_RECLAIM | WQ_HIGHPRI | WQ_PERCPU,
					  0, kobject_name(bdev_kobj(bdev)));
	if (!port->workqueue)
		return -ENOMEM;
	return bioset_init(&port->bios, RESERVED_BIOS, 0, BIOSET_NEED_BVECS);
}

void hybrid_port_exit(struct hybrid_port *port)
{
	if (port->workqueue)
		destroy_workqueue(port->workqueue);
	bioset_exit(&port->bios);
}
