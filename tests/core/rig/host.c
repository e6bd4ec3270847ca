// SPDX-License-Identifier: GPL-2.0-only
/* The fake host's life cycle, memory, requests and clock. */
#include "host.h"

#define SPIN_STEPS	100000
#define AUDIT_POLLS	7

bool tracing;

#if defined(__SANITIZE_ADDRESS__) || defined(__clang__)
static void *get_page(void)
{
	return aligned_alloc(HYB_PAGE_BYTES, HYB_PAGE_BYTES);
}

static void put_page(void *page)
{
	free(page);
}
#else
/* Aligned allocation would take most of the time of a cut. */
static void **spare_pages;

static void *get_page(void)
{
	void **page = spare_pages;

	if (!page)
		return aligned_alloc(HYB_PAGE_BYTES, HYB_PAGE_BYTES);
	spare_pages = *page;
	return page;
}

static void put_page(void *page)
{
	*(void **)page = spare_pages;
	spare_pages = page;
}
#endif

static void *host_alloc(void *context, size_t bytes, bool may_sleep)
{
	struct host *host = context;

	check(bytes == HYB_PAGE_BYTES || bytes == HYB_NODE_BYTES, "allocating %zu bytes", bytes);
	check(!may_sleep || !host->running, "an allocation may sleep under the lock");
	if (one_in(&host->dice, may_sleep ? host->no_setup_memory_odds : host->no_memory_odds)) {
		host->had_no_memory = true;
		return NULL;
	}
	host->allocated_bytes += bytes;
	return must_have(bytes == HYB_PAGE_BYTES ? get_page() : malloc(bytes));
}

static void host_free(void *context, void *memory, size_t bytes)
{
	struct host *host = context;

	host->allocated_bytes -= bytes;
	if (bytes == HYB_PAGE_BYTES)
		put_page(memory);
	else
		free(memory);
}

static void host_copy(void *context, struct hyb_request *core, u64 offset_bytes, void *buffer,
		      u32 bytes, bool to_request)
{
	struct request *request = container_of(core, struct request, core);

	check(!request->done && offset_bytes + bytes <= core->sectors * SECTOR,
	      "a copy outside its request");
	check(core->op == (to_request ? HYB_OP_READ : HYB_OP_WRITE), "a copy the wrong way");
	if (to_request)
		memcpy(request->data + offset_bytes, buffer, bytes);
	else
		memcpy(buffer, request->data + offset_bytes, bytes);
	if (request->copied)
		request->copied(request);
}

static void host_notice(void *context, const struct hyb_notice *notice)
{
	static const char *const names[] = {
		"route", "commit", "write-back", "state", "bad copy", "bad data"
	};
	struct host *host = context;

	trace("%12llu   notice %s %llu+%u value %u error %d", host->now_ns, names[notice->kind],
	      notice->sector, notice->sectors, notice->value, notice->error);
	if (notice->kind == HYB_NOTICE_STATE) {
		host->absence.lost |= notice->value == HYB_STATE_FLASH_LOST;
		host->absence.moved_on |= notice->value == HYB_STATE_RESCUING ||
					  notice->value == HYB_STATE_DISK_ONLY;
	}
	host->notices[notice->kind]++;
	host->last_notice[notice->kind] = *notice;
}

const struct hyb_host_ops host_ops = {
	.alloc = host_alloc,
	.free = host_free,
	.copy = host_copy,
	.transfer = ios_transfer,
	.expect_read = ios_expect_read,
	.notice = host_notice,
};

static void set_up(struct host *host, const struct hyb_config *config, u64 seed)
{
	*host = (struct host){
		.config = *config,
		.dice = { scramble(seed) },
		.delay_ns = { MS / 100, 8 * MS, 8 * MS, 12 * MS, MS / 8, MS / 8, MS / 2 },
		.now_ns = 100 * SECONDS,
	};
	INIT_LIST_HEAD(&host->ios);
	INIT_LIST_HEAD(&host->requests);
}

void host_init(struct host *host, const struct hyb_config *config, u64 seed)
{
	set_up(host, config, seed);
	device_init(&host->disk, &config->disk);
	device_init(&host->flash, &config->flash);
}

void host_fork(struct host *child, const struct host *parent, u64 seed)
{
	set_up(child, &parent->config, seed);
	memcpy(child->delay_ns, parent->delay_ns, sizeof(child->delay_ns));
	child->absence = parent->absence;
	child->straggler_odds = parent->straggler_odds;
	child->no_memory_odds = parent->no_memory_odds;
	device_fork(&child->disk, &parent->disk, &child->dice);
	device_fork(&child->flash, &parent->flash, &child->dice);
}

void host_exit(struct host *host)
{
	host_unload(host);
	device_exit(&host->flash);
	device_exit(&host->disk);
}

void host_create(struct host *host)
{
	struct hyb_config *config = &host->config, given;

	check(!host->core, "a core exists already");
	config->ops = &host_ops;
	config->host = host;
	config->disk = host->disk.info;
	config->flash = host->flash.info;
	config->start_id = roll(&host->dice) | 1;
	for (u32 i = 0; i < HYB_ID_BYTES; i++)
		config->new_id[i] = roll(&host->dice);
	given = *config;
	/* Only the disk shows what was written while the flash was away, so look at all of it. */
	if (host->absence.moved_on || host->absence.rescued) {
		given.sizes.samples = U32_MAX;
		given.sizes.warm_sectors = U32_MAX;
		given.sizes.index_nodes = 0;
	}
	host->core = hyb_create(&given);
	check(host->core || host->no_setup_memory_odds, "cannot create a core");
	host->expected = (struct expected_reads){};
	host->flash_next = 0;
	host->flash_written_bytes = 0;
}

enum hyb_verdict host_load(struct host *host)
{
	enum hyb_verdict verdict;

	host_create(host);
	if (!host->core)
		return HYB_LOG_NO_MEMORY;
	verdict = hyb_load(host->core, &host->report);
	trace("loaded: %s, %llu dirty", hyb_verdict_name(verdict), host->report.dirty_bytes);
	check(verdict == host->report.verdict, "the report has another verdict");
	return verdict;
}

int host_format(struct host *host)
{
	int error;

	host_create(host);
	host->may_write = true;
	error = hyb_format(host->core);
	host_unload(host);
	return error;
}

int host_start(struct host *host, bool read_only)
{
	int error = 0;

	trace("%12llu start%s", host->now_ns, read_only ? " read-only" : "");
	host->may_write = !read_only;
	if (!read_only)
		error = hyb_prepare(host->core, false);
	host->running = true;
	hyb_start(host->core, read_only, host->now_ns);
	return error;
}

void host_end_request(struct host *host, struct hyb_request *core)
{
	struct request *request = container_of(core, struct request, core);

	trace("%12llu done %s %llu+%u error %d", host->now_ns, op_name(core->op), core->sector,
	      core->sectors, core->error);
	check(!request->done, "a request ended twice");
	request->done = true;
	list_del(&request->link);
	host->request_count--;
	host->progress_ns = host->now_ns;
	if (request->end)
		request->end(request);
}

bool host_serve(struct host *host)
{
	struct hyb_request *core, *next_core;
	struct hyb_io *io, *next;
	bool ended = false, promised = false;
	LIST_HEAD(ios);
	LIST_HEAD(done);

	host->deadline_ns = hyb_poll(host->core, &ios, &done);
	/* Memory that comes back by chance wakes nobody. */
	if (!(++host->polls % AUDIT_POLLS) && !host->had_no_memory)
		audit_wakeups(host->core);
	list_for_each_entry_safe(io, next, &ios, link) {
		check(host->running, "an I/O while stopped");
		ios_take(host, io);
	}
	list_for_each_entry_safe(core, next_core, &done, link) {
		ended = true;
		promised |= core->op == HYB_OP_FLUSH || (core->flags & HYB_FUA);
		host_end_request(host, core);
	}
	if (promised && host->at_risk)
		host->at_risk(host);
	return ended;
}

void host_stop(struct host *host)
{
	trace("%12llu stop", host->now_ns);
	hyb_stop(host->core, host->now_ns);
	host_wait(host, hyb_is_stopped(host->core));
	check(list_empty(&host->ios) && !host->request_count && hyb_is_idle(host->core),
	      "stopped with I/Os or requests out");
	host->running = false;
}

void host_unload(struct host *host)
{
	struct request *request, *next;

	ios_abandon(host);
	if (host->core)
		hyb_destroy(host->core);
	check(!host->allocated_bytes, "the core leaked %zu bytes", host->allocated_bytes);
	list_for_each_entry_safe(request, next, &host->requests, link)
		if (request->end)
			request->end(request);
	INIT_LIST_HEAD(&host->requests);
	host->request_count = 0;
	host->core = NULL;
	host->running = false;
	host->may_write = false;
}

void host_cut(struct host *host)
{
	host_unload(host);
	device_cut(&host->disk, &host->dice);
	device_cut(&host->flash, &host->dice);
}

void host_submit(struct host *host, struct request *request)
{
	struct hyb_request *core = &request->core;

	trace("%12llu submit %s %llu+%u flags %#x", host->now_ns, op_name(core->op), core->sector,
	      core->sectors, core->flags);
	/* The kernel's requests come unzeroed too. */
	memset(&core->error, 0xa5, sizeof(*core) - offsetof(struct hyb_request, error));
	request->done = false;
	if (core->op == HYB_OP_READ && !(host->polls % 2))
		core->flags |= HYB_IN_PLACE;
	if (!host->request_count++)
		host->progress_ns = host->now_ns;
	list_add_tail(&request->link, &host->requests);
	hyb_submit(host->core, core, host->now_ns);
}

bool host_step_until(struct host *host, u64 limit_ns)
{
	u64 was_ns = host->now_ns, deadline_ns;

	if (host_serve(host))
		return true;
	deadline_ns = host->deadline_ns;
	if (!ios_advance(host, min(deadline_ns, limit_ns))) {
		if (deadline_ns == HYB_NEVER || deadline_ns > limit_ns)
			return false;
		host->now_ns = max(host->now_ns, deadline_ns);
		hyb_tick(host->core, host->now_ns);
	}
	host_serve(host);

	host->steps_at_once = host->now_ns == was_ns ? host->steps_at_once + 1 : 0;
	check(host->steps_at_once < SPIN_STEPS, "the core spins on its deadline");
	check(!host->request_count || host->now_ns - host->progress_ns < HANG_NS,
	      "%u requests do not end", host->request_count);
	return true;
}

void host_step(struct host *host)
{
	check(host_step_until(host, HYB_NEVER), "the core hangs, with %u requests out",
	      host->request_count);
}

void host_run(struct host *host, u64 duration_ns)
{
	u64 end_ns = host->now_ns + duration_ns;

	while (host_step_until(host, end_ns))
		;
	host->now_ns = end_ns;
}

void host_drain(struct host *host)
{
	trace("%12llu drain", host->now_ns);
	hyb_drain(host->core, true, host->now_ns);
	host_wait(host, !host_stats(host).dirty_bytes);
}

int host_do(struct host *host, enum hyb_op op, unsigned int flags, u64 sector, u32 sectors,
	    void *data)
{
	struct request request = {
		.core = { .op = op, .flags = flags, .sector = sector, .sectors = sectors },
		.data = data,
	};

	host_submit(host, &request);
	while (!request.done)
		host_step(host);
	return request.core.error;
}

struct hyb_stats host_stats(const struct host *host)
{
	struct hyb_stats stats;

	hyb_read_stats(host->core, &stats);
	return stats;
}

void host_configure(struct host *host, const struct hyb_settings *settings)
{
	check(!hyb_settings_check(settings), "%s", hyb_settings_check(settings));
	host->config.settings = *settings;
	if (host->core)
		hyb_configure(host->core, settings, host->now_ns);
}
