// SPDX-License-Identifier: GPL-2.0-only
/*
 * Whoever calls the core also serves it: copies, checksums and the ending of
 * requests happen on that thread, outside the lock. A small write thus needs no
 * switch of context, and submitters on many CPUs copy at the same time.
 * Completions come in interrupts, so they pass to a worker on the same CPU. Only a
 * read that one checked chunk completes is ended there, and reported later.
 */
#include <linux/ioprio.h>

#include "engine.h"
#include "io.h"
#include "trace.h"

/* Copies and checksums that one call makes before it leaves the rest to a worker. */
#define WORK_BUDGET 16

/* User space is not yet frozen when the pause begins, so the core may never fall idle. */
#define PAUSE_PATIENCE (2 * HZ)

/* Each shrink takes a quarter of the cache. While a shortage lasts, they come ever more seldom. */
#define MIN_SHRINK_GAP_NS NSEC_PER_SEC
#define MAX_SHRINK_GAP_NS (3600ULL * NSEC_PER_SEC)

/* What was taken from the core under the lock, to be dealt with outside it. */
struct batch {
	struct list_head works;	/* HYB_OP_WORK I/Os */
	struct list_head ios;	/* the others */
	struct list_head cleared;	/* writes that have waited: for a flush, or the throttle */
	struct bio_list ended;
};

static struct hybrid_request *to_request(struct hyb_request *request)
{
	return container_of(request, struct hybrid_request, core);
}

static enum hyb_op op_of(struct bio *bio)
{
	switch (bio_op(bio)) {
	case REQ_OP_READ:
		return HYB_OP_READ;
	case REQ_OP_DISCARD:
		return HYB_OP_DISCARD;
	case REQ_OP_WRITE_ZEROES:
		return HYB_OP_ZERO;
	default:
		/* Device-mapper sends the flush of a PREFLUSH write apart from its data. */
		return bio->bi_opf & REQ_PREFLUSH ? HYB_OP_FLUSH : HYB_OP_WRITE;
	}
}

/* Any flash can read into whole pages. */
static bool has_few_whole_pages(struct bio *bio)
{
	struct bvec_iter iter;
	struct bio_vec vec;

	if (bio_sectors(bio) > HYB_MAX_IN_PLACE_SECTORS)
		return false;
	bio_for_each_bvec(vec, bio, iter)
		if (!IS_ALIGNED(vec.bv_offset | vec.bv_len, HYB_PAGE_BYTES))
			return false;
	return true;
}

static __always_inline unsigned int flags_of(struct bio *bio)
{
	blk_opf_t opf = bio->bi_opf;

	return (opf & REQ_FUA ? HYB_FUA : 0) | (opf & REQ_SYNC ? HYB_SYNC : 0) |
	       (opf & (REQ_META | REQ_PRIO) ? HYB_META : 0) |
	       (opf & REQ_RAHEAD ? HYB_READAHEAD : 0) |
	       (IOPRIO_PRIO_CLASS(bio->bi_ioprio) == IOPRIO_CLASS_IDLE ? HYB_IDLE_PRIORITY : 0) |
	       (trace_hybrid_route_enabled() ? HYB_TRACED : 0) |
	       (bio_op(bio) == REQ_OP_READ && has_few_whole_pages(bio) ? HYB_IN_PLACE : 0);
}

static void submit_flush(struct hybrid *hybrid, struct hybrid_request *request, u64 now_ns)
{
	request->core.op = HYB_OP_FLUSH;
	request->core.flags = HYB_SYNC;
	request->core.sector = 0;
	request->core.sectors = 0;
	request->failed_flushes = hybrid->failed_flushes;
	hyb_submit(hybrid->core, &request->core, now_ns);
}

/* Returns the class that a write must wait for, or NULL once it is submitted. */
static __always_inline struct hybrid_class *submit_range(struct hybrid *hybrid,
							 struct hybrid_request *request, u64 now_ns)
{
	struct hyb_request *core = &request->core;

	core->op = op_of(request->bio);
	core->flags = flags_of(request->bio);
	core->sector = request->bio->bi_iter.bi_sector;
	core->sectors = bio_sectors(request->bio);
	if (core->op == HYB_OP_WRITE) {
		struct hybrid_class *class = hybrid_class_of(&hybrid->throttle, core);

		if (unlikely(!hybrid_class_has_room(class) || !list_empty(&class->waiting)))
			return class;
		hybrid_class_enter(class, core);
	}
	hyb_submit(hybrid->core, core, now_ns);
	return NULL;
}

static void queue_write(struct hybrid_class *class, struct hybrid_request *request,
			struct completion *admitted)
{
	request->admitted = admitted;
	list_add_tail(&request->core.link, &class->waiting);
}

static noinline void submit_cleared(struct hybrid_request *request, u64 now_ns)
{
	struct hybrid *hybrid = request->hybrid;
	struct hybrid_class *full = NULL;

	if (request->core.op == HYB_OP_FLUSH)
		full = submit_range(hybrid, request, now_ns);
	else
		hyb_submit(hybrid->core, &request->core, now_ns);
	if (full)
		queue_write(full, request, NULL);
}

/* Gives the place of a write that has ended to those who wait. */
static void admit_after(struct hybrid *hybrid, const struct hyb_request *ended,
			struct list_head *admitted)
{
	struct hybrid_class *class = hybrid_class_of(&hybrid->throttle, ended);

	hybrid_class_leave(class, ended);
	while (unlikely(!list_empty(&class->waiting)) && hybrid_class_has_room(class)) {
		struct hyb_request *next =
			list_first_entry(&class->waiting, struct hyb_request, link);

		hybrid_class_enter(class, next);
		list_move_tail(&next->link, admitted);
		if (to_request(next)->admitted)
			complete(to_request(next)->admitted);
	}
}

/*
 * Some kernels drop the error from the flush half of a PREFLUSH write, and send
 * the data half as if all were well. So from a failed flush until a later one
 * succeeds, each write makes a flush of its own first, and fails if that does.
 */
static bool flush_is_owed(const struct hybrid *hybrid)
{
	return hybrid->failed_flushes != hybrid->redeemed_flushes;
}

/* The core may tell of lost writes only once, and the target's own flush must not use that up. */
static void pass_on_flush_error(struct hybrid *hybrid, struct hybrid_request *request)
{
	if (!request->bio) {
		hybrid->untold_error = hybrid->untold_error ?: request->core.error;
	} else if (!bio_sectors(request->bio)) {
		request->core.error = request->core.error ?: hybrid->untold_error;
		hybrid->untold_error = 0;
	}
}

/* Returns whether a write waits behind this flush, and may now go. */
static bool note_flush(struct hybrid *hybrid, struct hybrid_request *request)
{
	pass_on_flush_error(hybrid, request);
	if (request->core.error) {
		hybrid->failed_flushes++;
		return false;
	}
	if (request->failed_flushes == hybrid->failed_flushes)
		hybrid->redeemed_flushes = hybrid->failed_flushes;
	return request->bio && bio_sectors(request->bio);
}

/* Moving a timer is dear, and an early tick does no harm. */
static void arm_timer(struct hybrid_flash *flash, u64 deadline_ns)
{
	if (deadline_ns >= flash->timer_ns)
		return;
	flash->timer_ns = deadline_ns;
	hrtimer_start(&flash->timer, min_t(u64, deadline_ns, KTIME_MAX), HRTIMER_MODE_ABS);
}

static bool needs_another_round(const struct batch *batch)
{
	return !list_empty(&batch->works) || !list_empty(&batch->cleared);
}

static void conclude(struct hybrid_request *request, struct bio_list *ended)
{
	if (!request->bio) {
		complete(request->ended);
		return;
	}
	if (request->core.error == -ENODEV)
		request->bio->bi_status = BLK_STS_IOERR;
	else if (request->core.error)
		request->bio->bi_status = errno_to_blk_status(request->core.error);
	bio_list_add(ended, request->bio);
}

static void collect(struct hybrid_flash *flash, struct batch *batch, unsigned int *budget)
{
	struct hyb_request *request, *next_request;
	struct hyb_io *io, *next_io;
	LIST_HEAD(done);
	u64 deadline_ns;

	INIT_LIST_HEAD(&batch->works);
	INIT_LIST_HEAD(&batch->ios);
	INIT_LIST_HEAD(&batch->cleared);
	bio_list_init(&batch->ended);

	deadline_ns = hyb_poll(flash->store, &batch->works, &done);
	list_for_each_entry_safe(io, next_io, &batch->works, link) {
		if (io->op == HYB_OP_WORK && *budget)
			--*budget;
		else
			list_move_tail(&io->link, &batch->ios);
	}
	list_for_each_entry_safe(request, next_request, &done, link) {
		struct hybrid *hybrid = to_request(request)->hybrid;

		if (request->op == HYB_OP_WRITE)
			admit_after(hybrid, request, &batch->cleared);
		if (request->op == HYB_OP_FLUSH && note_flush(hybrid, to_request(request)))
			list_add_tail(&request->link, &batch->cleared);
		else
			conclude(to_request(request), &batch->ended);
	}
	if (needs_another_round(batch))
		return;
	arm_timer(flash, deadline_ns);
	/* Waiters test their condition under the lock, which orders this. */
	if (waitqueue_active(&flash->progress))
		wake_up(&flash->progress);
}

/* @mapped is the disk of the instance in whose map this runs, or NULL. */
static void serve(struct hybrid_flash *flash, const struct hybrid_port *mapped)
	__releases(&flash->lock)
{
	struct hyb_request *request, *next_request;
	unsigned int budget = WORK_BUDGET;
	struct hyb_io *io, *next_io;
	struct batch batch;
	struct bio *bio;
	u64 now_ns;

	for (;;) {
		collect(flash, &batch, &budget);
		if (trace_hybrid_lock_enabled())
			trace_hybrid_lock(flash->devt, ktime_get_ns() - hyb_time(flash->store));
		spin_unlock(&flash->lock);

		list_for_each_entry_safe(io, next_io, &batch.ios, link)
			hybrid_start_io(flash, io, mapped);
		while ((bio = bio_list_pop(&batch.ended)))
			bio_endio(bio);
		if (!needs_another_round(&batch))
			return;
		list_for_each_entry(io, &batch.works, link)
			hyb_io_work(io);

		now_ns = hybrid_enter(flash);
		list_for_each_entry_safe(io, next_io, &batch.works, link)
			hyb_io_done(flash->store, io, 0, now_ns);
		list_for_each_entry_safe(request, next_request, &batch.cleared, link)
			submit_cleared(to_request(request), now_ns);
	}
}

void hybrid_leave(struct hybrid_flash *flash)
	__releases(&flash->lock)
{
	/* The first load of a shared log takes the lock too. */
	if (flash->store)
		serve(flash, NULL);
	else
		spin_unlock(&flash->lock);
}

static void report_hits(struct hybrid_flash *flash, u64 now_ns)
{
	struct hybrid_io_state *state, *next;

	llist_for_each_entry_safe(state, next, llist_del_all(&flash->hits), node)
		hyb_io_done(flash->store, hybrid_io_of(state), 0, now_ns);
}

static void hits_are_due(struct work_struct *work)
{
	struct hybrid_flash *flash =
		container_of(to_delayed_work(work), struct hybrid_flash, hits_work);

	if (llist_empty(&flash->hits))
		return;
	report_hits(flash, hybrid_enter(flash));
	hybrid_leave(flash);
}

/* Once the bio has ended the instance may be freed, so that comes last. */
void hybrid_hit_ended(struct hybrid_flash *flash, struct hyb_io *io)
{
	struct bio *bio = to_request(io->request)->bio;

	io->took_ns = ktime_get_ns() - io->issued_ns;
	llist_add(&hybrid_io_state_of(io)->node, &flash->hits);
	if (!delayed_work_pending(&flash->hits_work))
		queue_delayed_work(flash->port.workqueue, &flash->hits_work, 1);
	bio_endio(bio);
}

/* Nothing that this thread holds is needed to make room, so a suspend need not wake it. */
static noinline void hold_back(struct hybrid *hybrid, struct hybrid_request *request,
			       struct hybrid_class *class)
	__releases(&hybrid->flash->lock)
{
	bool nowait = request->bio->bi_opf & REQ_NOWAIT, waits = hybrid_submitter_may_wait();
	DECLARE_COMPLETION_ONSTACK(admitted);

	if (!nowait)
		queue_write(class, request, waits ? &admitted : NULL);
	serve(hybrid->flash, NULL);
	if (nowait)
		bio_wouldblock_error(request->bio);
	else if (waits)
		wait_for_completion_io(&admitted);
}

void hybrid_submit(struct hybrid *hybrid, struct hybrid_request *request, struct bio *bio)
{
	struct hybrid_flash *flash = hybrid->flash;
	struct hybrid_class *full = NULL;
	enum hyb_op op = op_of(bio);
	u64 now_ns;

	request->hybrid = hybrid;
	request->bio = bio;
	now_ns = hybrid_enter(flash);
	if (unlikely(!hybrid->running)) {
		spin_unlock(&flash->lock);
		bio_io_error(bio);
		return;
	}
	if (!llist_empty(&flash->hits))
		report_hits(flash, now_ns);
	if (op == HYB_OP_FLUSH || (op == HYB_OP_WRITE && flush_is_owed(hybrid)))
		submit_flush(hybrid, request, now_ns);
	else
		full = submit_range(hybrid, request, now_ns);
	if (unlikely(full)) {
		hold_back(hybrid, request, full);
		return;
	}
	/* A bio submitted from here could make the caller wait for room in a device's queue. */
	serve(flash, bio->bi_opf & REQ_NOWAIT ? NULL : &hybrid->disk);
}

int hybrid_flush(struct hybrid *hybrid)
{
	DECLARE_COMPLETION_ONSTACK(ended);
	struct hybrid_request request = { .hybrid = hybrid, .ended = &ended };
	u64 now_ns = hybrid_enter(hybrid->flash);

	submit_flush(hybrid, &request, now_ns);
	hybrid_leave(hybrid->flash);
	wait_for_completion_io(&ended);
	return request.core.error;
}

void hybrid_io_ended(struct hybrid_flash *flash, struct hyb_io *io, int error)
{
	struct hybrid_io_state *state = hybrid_io_state_of(io);
	struct hybrid_ended *ended = get_cpu_ptr(flash->ended);

	state->error = error;
	if (llist_add(&state->node, &ended->ios))
		queue_work(flash->port.workqueue, &ended->work);
	put_cpu_ptr(flash->ended);
}

static void report_ended_ios(struct work_struct *work)
{
	struct hybrid_ended *ended = container_of(work, struct hybrid_ended, work);
	struct llist_node *first = llist_reverse_order(llist_del_all(&ended->ios));
	struct hybrid_flash *flash = ended->flash;
	struct hybrid_io_state *state, *next;
	u64 now_ns;

	if (!first)
		return;
	/* The works that were past someone's budget. */
	llist_for_each_entry(state, first, node) {
		if (hybrid_io_of(state)->op != HYB_OP_WORK)
			continue;
		hyb_io_work(hybrid_io_of(state));
		cond_resched();
	}

	now_ns = hybrid_enter(flash);
	llist_for_each_entry_safe(state, next, first, node)
		hyb_io_done(flash->store, hybrid_io_of(state), state->error, now_ns);
	hybrid_leave(flash);
}

static enum hrtimer_restart timer_fired(struct hrtimer *timer)
{
	struct hybrid_flash *flash = container_of(timer, struct hybrid_flash, timer);

	queue_work(flash->port.workqueue, &flash->tick);
	return HRTIMER_NORESTART;
}

static void tick(struct work_struct *work)
{
	struct hybrid_flash *flash = container_of(work, struct hybrid_flash, tick);
	u64 now_ns = hybrid_enter(flash);

	if (!flash->timer_ns) {
		spin_unlock(&flash->lock);
		return;
	}
	flash->timer_ns = HYB_NEVER;
	hyb_tick(flash->store, now_ns);
	hybrid_leave(flash);
}

void hybrid_shrink_soon(struct hybrid *hybrid)
{
	u64 now_ns = hybrid_enter(hybrid->flash), since_ns = now_ns - hybrid->shrunk_ns;

	if (hybrid->running && since_ns >= hybrid->shrink_gap_ns) {
		if (since_ns > 2 * hybrid->shrink_gap_ns)
			hybrid->shrink_gap_ns = MIN_SHRINK_GAP_NS;
		else
			hybrid->shrink_gap_ns = min(4 * hybrid->shrink_gap_ns, MAX_SHRINK_GAP_NS);
		hybrid->shrunk_ns = now_ns;
		hyb_shrink(hybrid->core, now_ns);
		/* Reclaim must not serve what comes of that. */
		queue_work(hybrid->flash->port.workqueue, &hybrid->flash->tick);
	}
	spin_unlock(&hybrid->flash->lock);
}

void hybrid_start(struct hybrid *hybrid, bool read_only)
{
	u64 now_ns;
	int err;

	lockdep_assert_held(&hybrid->control);
	hybrid->read_only = read_only;
	if (!read_only && !hybrid->prepared) {
		mutex_lock(&hybrid->flash->setup);
		err = hyb_prepare(hybrid->core, hybrid->disk_was_used);
		mutex_unlock(&hybrid->flash->setup);
		if (err)
			DMERR("%s: cannot prepare the log (%pe)", hybrid_name(hybrid),
			      ERR_PTR(err));
		hybrid->prepared = true;
	}

	now_ns = hybrid_enter(hybrid->flash);
	hybrid->running = true;
	if (!hybrid->flash->started++)
		hybrid->flash->timer_ns = HYB_NEVER;
	hyb_start(hybrid->core, read_only, now_ns);
	hyb_pause(hybrid->core, hybrid->paused, now_ns);
	/* An image may be about to be restored; see hibernate.c. */
	if (hybrid->paused && !read_only)
		hyb_drain(hybrid->core, true, now_ns);
	hybrid_leave(hybrid->flash);
}

static bool has_stopped(struct hybrid *hybrid)
{
	bool stopped;

	spin_lock(&hybrid->flash->lock);
	stopped = hyb_is_stopped(hybrid->core);
	if (stopped && !--hybrid->flash->started)
		hybrid->flash->timer_ns = 0;
	spin_unlock(&hybrid->flash->lock);
	return stopped;
}

void hybrid_stop(struct hybrid *hybrid)
{
	u64 now_ns;

	lockdep_assert_held(&hybrid->control);
	if (!hybrid->running)
		return;
	now_ns = hybrid_enter(hybrid->flash);
	hybrid->running = false;
	hyb_stop(hybrid->core, now_ns);
	hybrid_leave(hybrid->flash);

	wait_event(hybrid->flash->progress, has_stopped(hybrid));
	flush_workqueue(hybrid->disk.workqueue);
	flush_workqueue(hybrid->flash->port.workqueue);
}

static bool is_at_rest(struct hybrid *hybrid)
{
	bool at_rest;

	spin_lock(&hybrid->flash->lock);
	at_rest = !hybrid->running || hyb_is_idle(hybrid->core);
	spin_unlock(&hybrid->flash->lock);
	return at_rest;
}

void hybrid_pause(struct hybrid *hybrid, bool paused)
{
	u64 now_ns = hybrid_enter(hybrid->flash);

	hybrid->paused = paused;
	if (!hybrid->running) {
		spin_unlock(&hybrid->flash->lock);
		return;
	}
	hyb_pause(hybrid->core, paused, now_ns);
	hybrid_leave(hybrid->flash);
	if (paused)
		wait_event_timeout(hybrid->flash->progress, is_at_rest(hybrid), PAUSE_PATIENCE);
}

void hybrid_engine_init(struct hybrid_flash *flash)
{
	int cpu;

	for_each_possible_cpu(cpu) {
		struct hybrid_ended *ended = per_cpu_ptr(flash->ended, cpu);

		ended->flash = flash;
		init_llist_head(&ended->ios);
		INIT_WORK(&ended->work, report_ended_ios);
	}
	init_llist_head(&flash->hits);
	INIT_DELAYED_WORK(&flash->hits_work, hits_are_due);
	hrtimer_setup(&flash->timer, timer_fired, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	INIT_WORK(&flash->tick, tick);
	init_waitqueue_head(&flash->progress);
}

void hybrid_engine_exit(struct hybrid_flash *flash)
{
	hrtimer_cancel(&flash->timer);
	cancel_delayed_work_sync(&flash->hits_work);
}
