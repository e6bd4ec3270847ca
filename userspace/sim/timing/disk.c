// SPDX-License-Identifier: GPL-2.0-only
/* A disk's queue, write cache and spindle. It serves the nearest job first. */
#include "kinds.h"

/* A request that has waited this long goes next, however far away it is. */
#define STARVED_NS (500 * NSEC_PER_MSEC)

void disk_timing_init(struct timing_device *device, u64 now_ns)
{
	platter_init(&device->disk, device->model);
	INIT_LIST_HEAD(&device->disk.waiting);
	device->disk.arm_free_ns = now_ns;
}

u64 disk_timing_asleep_ns(const struct timing_device *device, u64 now_ns)
{
	u64 after_ns = device->model->disk.spin_down_after_ns;
	u64 since_ns = device->disk.arm_free_ns + after_ns;

	return after_ns && now_ns > since_ns ? now_ns - since_ns : 0;
}

static void add_job(struct timing_device *device, struct timing_request *request, bool cached,
		    u64 now_ns)
{
	struct disk_state *disk = &device->disk;
	struct disk_job *job = &disk->jobs[disk->job_count++];

	job->request = cached ? NULL : request;
	job->write = request->op == TIMING_WRITE;
	job->sector = request->sector;
	job->sectors = request->sectors;
	job->queued_ns = now_ns;
	platter_locate(device, job);
	disk->request_jobs += !cached;
}

static void accept_read(struct timing_device *device, struct timing_request *request, u64 now_ns)
{
	const struct timing_model *model = device->model;
	u64 ready_ns = read_cache_ready_ns(device, request, now_ns);

	if (ready_ns == TIMING_NEVER) {
		add_job(device, request, false, now_ns);
		return;
	}
	/* What is still coming off the platter crosses the bus as it comes. */
	ready_ns = max(ready_ns, take_bus(&device->disk.bus_free_ns, now_ns,
					  transfer_ns(request->sectors, model->read_bytes_per_s)));
	device->finish(device, request, ready_ns + model->read_ns);
}

/* Returns false if the write must wait for room in the cache. */
static bool accept_write(struct timing_device *device, struct timing_request *request, u64 now_ns)
{
	const struct timing_model *model = device->model;
	struct disk_state *disk = &device->disk;
	u64 bus_ns;

	if (!model->write_cache || request->fua) {
		add_job(device, request, false, now_ns);
		return true;
	}
	if (disk->cached_writes >= model->disk.cache_writes ||
	    disk->cached_sectors >= model->disk.cache_sectors)
		return false;
	disk->cached_writes++;
	disk->cached_sectors += request->sectors;
	add_job(device, request, true, now_ns);
	bus_ns = transfer_ns(request->sectors, model->write_bytes_per_s);
	device->finish(device, request,
		       take_bus(&disk->bus_free_ns, now_ns, bus_ns) + model->write_ns);
	return true;
}

/* Accepts waiting requests. Returns whether one is held up by the write cache. */
static bool accept_waiting(struct timing_device *device, u64 now_ns)
{
	const struct timing_model *model = device->model;
	struct disk_state *disk = &device->disk;
	struct timing_request *request, *next;
	LIST_HEAD(held);
	bool any_held;

	list_for_each_entry_safe(request, next, &disk->waiting, link) {
		/* A SATA flush is not queued: nothing passes it. */
		if (request->op == TIMING_FLUSH && (disk->cached_writes || !list_empty(&held)))
			break;
		if (disk->request_jobs == TIMING_MAX_QUEUE_DEPTH)
			break;
		list_del(&request->link);
		if (request->op == TIMING_READ)
			accept_read(device, request, now_ns);
		else if (request->op == TIMING_FLUSH)
			device->finish(device, request, now_ns + model->flush_ns);
		else if (request->op == TIMING_DISCARD)
			device->finish(device, request, now_ns + model->discard_ns);
		else if (!accept_write(device, request, now_ns))
			list_add_tail(&request->link, &held);
	}
	list_splice_tail_init(&disk->waiting, &held);
	any_held = !list_empty(&held);
	list_splice_tail_init(&held, &disk->waiting);
	return any_held;
}

/*
 * A read from where the head is or has just read ahead, or a write that was queued when the
 * one before it ended.
 */
static bool continues_stream(const struct disk_state *disk, const struct disk_job *job)
{
	const struct disk_segment *latest = &disk->segments[0];

	if (job->sector == disk->head_sector)
		return !job->write || job->queued_ns <= disk->arm_free_ns;
	return job->sector - latest->start < latest->end - latest->start && !job->write &&
	       latest->end == disk->head_sector;
}

/* How long until the job's first sector passes the head, if the arm need not move. */
static u32 rotation_ns(const struct disk_state *disk, const struct disk_job *job, u32 phase_ns)
{
	return job->angle_ns - phase_ns + (job->angle_ns < phase_ns ? disk->turn_ns : 0);
}

/* Each time that the sector passes before the arm is there costs another turn. */
static u32 position_ns(const struct disk_state *disk, u32 first_pass_ns, u32 seek_ns)
{
	while (first_pass_ns < seek_ns)
		first_pass_ns += disk->turn_ns;
	return first_pass_ns;
}

/* Cached writes give way to requests, unless the cache must drain. */
static struct disk_job *nearest_job(struct timing_device *device, bool draining, u32 phase_ns,
				    u64 now_ns)
{
	struct disk_state *disk = &device->disk;
	bool requests_only = !draining && disk->request_jobs;
	struct disk_job *best = disk->jobs;
	u32 best_ns = U32_MAX;

	if (disk->job_count == 1)
		return best;
	for (struct disk_job *job = disk->jobs; job < disk->jobs + disk->job_count; job++) {
		u32 ns = 0;

		if (job->request && now_ns - job->queued_ns > STARVED_NS)
			return job;
		if (!job->request && requests_only)
			continue;
		if (!continues_stream(disk, job)) {
			ns = rotation_ns(disk, job, phase_ns);
			/* A seek can only add to that, and is dear to work out. */
			if (ns >= best_ns)
				continue;
			ns = position_ns(disk, ns, platter_seek_ns(device, job));
		}
		if (ns < best_ns) {
			best = job;
			best_ns = ns;
		}
	}
	return best;
}

/* Returns when the platters are up to speed. */
static u64 spin_up(struct timing_device *device, u64 now_ns)
{
	u64 asleep_ns = disk_timing_asleep_ns(device, now_ns);

	if (!asleep_ns)
		return now_ns;
	device->counters.spin_ups++;
	device->counters.standby_ns += asleep_ns;
	return now_ns + device->model->disk.spin_up_ns;
}

static void start_job(struct timing_device *device, bool draining, u64 now_ns)
{
	struct disk_state *disk = &device->disk;
	struct disk_job *job, end;
	u64 start_ns, busy_ns;
	u32 phase_ns;

	now_ns = max(now_ns, disk->arm_free_ns);
	read_cache_stop(device, now_ns);
	start_ns = spin_up(device, now_ns);
	div_u64_rem(start_ns, disk->turn_ns, &phase_ns);
	job = nearest_job(device, draining, phase_ns, now_ns);

	end.sector = job->sector + job->sectors;
	if (continues_stream(disk, job)) {
		end.sector = max(end.sector, disk->head_sector);
		busy_ns = passing_ns(disk, job, end.sector - disk->head_sector);
	} else {
		u32 seek_ns = platter_seek_ns(device, job);

		busy_ns = position_ns(disk, rotation_ns(disk, job, phase_ns), seek_ns) +
			  passing_ns(disk, job, job->sectors);
		device->counters.seeks += seek_ns != 0;
		device->counters.seek_ns += seek_ns;
	}
	device->counters.busy_ns += busy_ns;
	if (job->write)
		device->counters.programmed_sectors += job->sectors;

	platter_locate(device, &end);
	disk->head_sector = end.sector;
	disk->head_track = end.track;
	disk->arm_free_ns = start_ns + busy_ns;
	disk->arm_busy = true;
	disk->active = *job;
	disk->request_jobs -= job->request != NULL;
	disk->job_count--;
	memmove(job, job + 1, (disk->jobs + disk->job_count - job) * sizeof(*job));
}

static void run(struct timing_device *device, u64 now_ns)
{
	bool draining = accept_waiting(device, now_ns);

	if (!device->disk.arm_busy && device->disk.job_count)
		start_job(device, draining, now_ns);
}

void disk_timing_step(struct timing_device *device)
{
	const struct timing_model *model = device->model;
	struct disk_state *disk = &device->disk;
	const struct disk_job *job = &disk->active;
	u64 now_ns = disk->arm_free_ns;

	disk->arm_busy = false;
	if (job->request) {
		device->finish(device, job->request,
			       now_ns + (job->write ? model->write_ns : model->read_ns));
	} else {
		disk->cached_writes--;
		disk->cached_sectors -= job->sectors;
	}
	if (!job->write)
		read_cache_fill(device, job);
	run(device, now_ns);
}

void disk_timing_submit(struct timing_device *device, struct timing_request *request, u64 now_ns)
{
	list_add_tail(&request->link, &device->disk.waiting);
	run(device, now_ns);
}
