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
	check(!may_sleep || (host->setting_up && !host->locked),
	      "an allocation may sleep under the lock");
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
		struct absence *absence = &host->hub->absence;

		absence->lost |= notice->value == HYB_STATE_FLASH_LOST;
		absence->moved_on |= notice->value == HYB_STATE_RESCUING ||
				     notice->value == HYB_STATE_DISK_ONLY;
	}
	host->notices[notice->kind]++;
	host->last_notice[notice->kind] = *notice;
}

void host_meanwhile(struct host *hub)
{
	check(hub->setting_up && !hub->locked, "the lock is held for too long");
	if (!hub->running_cores)
		return;
	hub->setting_up = false;
	host_serve(hub);
	for (u32 left = any_size(&hub->dice, 8) - 1; left; left--)
		host_step_until(hub, hub->now_ns + 10 * MS);
	hub->setting_up = true;
}

static u64 host_lock(void *context)
{
	struct host *hub = context;

	check(hub->setting_up && !hub->locked, "the lock is taken twice");
	hub->locked = true;
	return hub->now_ns;
}

static void host_unlock(void *context)
{
	struct host *hub = context;

	hub->locked = false;
	host_meanwhile(hub);
}

const struct hyb_host_ops host_ops = {
	.alloc = host_alloc,
	.free = host_free,
	.copy = host_copy,
	.transfer = ios_transfer,
	.expect_read = ios_expect_read,
	.notice = host_notice,
	.lock = host_lock,
	.unlock = host_unlock,
};

static void set_up(struct host *host, const struct hyb_config *config, u64 seed)
{
	*host = (struct host){
		.config = *config,
		.hub = host,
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

void host_add_spoke(struct host *hub, struct host *spoke, const struct hyb_config *config,
		    const struct host *parent)
{
	set_up(spoke, config, roll(&hub->dice));
	spoke->hub = hub;
	spoke->now_ns = hub->now_ns;
	hub->spokes[hub->spoke_count++] = spoke;
	if (parent)
		device_fork(&spoke->disk, &parent->disk, &hub->dice);
	else
		device_init(&spoke->disk, &config->disk);
}

void host_set_time(struct host *hub, u64 now_ns)
{
	hub->now_ns = max(hub->now_ns, now_ns);
	for (u32 i = 0; i < hub->spoke_count; i++)
		hub->spokes[i]->now_ns = hub->now_ns;
}

void host_exit(struct host *host)
{
	host_unload(host);
	if (host->hub == host)
		device_exit(&host->flash);
	device_exit(&host->disk);
}

void host_create(struct host *host)
{
	struct hyb_config *config = &host->config, given;
	struct host *hub = host->hub;

	check(!host->core, "a core exists already");
	check(!hub->store || hyb_can_join(hub->store), "the log is not shared");
	config->ops = &host_ops;
	config->host = host;
	config->flash_host = hub;
	config->store = hub->store;
	config->disk = host->disk.info;
	config->flash = hub->flash.info;
	config->start_id = roll(&host->dice) | 1;
	for (u32 i = 0; i < HYB_ID_BYTES; i++)
		config->new_id[i] = roll(&host->dice);
	given = *config;
	/* Only the disk shows what was written while the flash was away, so look at all of it. */
	if (hub->absence.moved_on || hub->absence.rescued) {
		given.sizes.samples = U32_MAX;
		given.sizes.warm_sectors = U32_MAX;
		given.sizes.index_nodes = 0;
	}
	host->core = hyb_create(&given);
	check(host->core || hub->no_setup_memory_odds, "cannot create a core");
	hub->expected = (struct expected_reads){};
	if (host->core && !hub->cores++) {
		hub->store = hyb_store_of(host->core);
		hub->flash_next = 0;
		hub->flash_written_bytes = 0;
	}
}

/* For the calls that are made without the lock. */
#define unlocked(host, call) ({			\
	typeof(call) result;			\
						\
	(host)->hub->setting_up = true;		\
	result = (call);			\
	(host)->hub->setting_up = false;	\
	result;					\
})

enum hyb_verdict host_load(struct host *host)
{
	enum hyb_verdict verdict;

	host_create(host);
	if (!host->core)
		return HYB_LOG_NO_MEMORY;
	verdict = unlocked(host, hyb_load(host->core, &host->report));
	trace("loaded: %s, %llu dirty", hyb_verdict_name(verdict), host->report.dirty_bytes);
	check(verdict == host->report.verdict, "the report has another verdict");
	return verdict;
}

int host_format(struct host *host)
{
	int error;

	host_create(host);
	host->may_write = true;
	host->hub->may_write = true;
	error = unlocked(host, hyb_format(host->core));
	host_unload(host);
	return error;
}

int host_forget_disk(struct host *host, u32 number, u64 last_start_id)
{
	return unlocked(host, hyb_forget_disk(host->core, number, last_start_id));
}

int host_prepare(struct host *host, bool disk_was_used)
{
	host->may_write = true;
	host->hub->may_write = true;
	return unlocked(host, hyb_prepare(host->core, disk_was_used));
}

int host_start(struct host *host, bool read_only)
{
	struct host *hub = host->hub;
	int error = 0;

	trace("%12llu start %.16s%s", host->now_ns, host->config.label.text,
	      read_only ? " read-only" : "");
	hub->may_write = !read_only || (hub->running_cores && hub->may_write);
	host->may_write = !read_only;
	if (!read_only)
		error = host_prepare(host, false);
	host->running = true;
	hub->running_cores++;
	hyb_start(host->core, read_only, host->now_ns);
	return error;
}

void host_end_request(struct hyb_request *core)
{
	struct request *request = container_of(core, struct request, core);
	struct host *host = request->host;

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
	struct host *hub = host->hub;
	struct hyb_io *io, *next;
	bool ended = false, promised = false;
	LIST_HEAD(ios);
	LIST_HEAD(done);

	hub->deadline_ns = hyb_poll(hub->store, &ios, &done);
	/* Memory that comes back by chance wakes nobody. */
	if (!(++hub->polls % AUDIT_POLLS) && !hub->had_no_memory)
		audit_wakeups(hub->store);
	list_for_each_entry_safe(io, next, &ios, link) {
		check(hub->running_cores, "an I/O while stopped");
		ios_take(hub, io);
	}
	list_for_each_entry_safe(core, next_core, &done, link) {
		ended = true;
		promised |= core->op == HYB_OP_FLUSH || (core->flags & HYB_FUA);
		host_end_request(core);
	}
	if (promised && hub->at_risk)
		hub->at_risk(hub);
	return ended;
}

void host_stop(struct host *host)
{
	struct host *hub = host->hub;

	trace("%12llu stop %.16s", host->now_ns, host->config.label.text);
	hyb_stop(host->core, host->now_ns);
	host_wait(host, hyb_is_stopped(host->core));
	host->running = false;
	check(!host->request_count && !ios_use_disk(host), "stopped with I/Os or requests out");
	check(--hub->running_cores || (list_empty(&hub->ios) && hyb_is_idle(host->core)),
	      "stopped with I/Os out");
}

static void drop_core(struct host *host)
{
	struct request *request, *next;
	struct host *hub = host->hub;

	if (host->core) {
		hub->cores--;
		hub->setting_up = true;
		hyb_destroy(host->core);
		hub->setting_up = false;
	}
	list_for_each_entry_safe(request, next, &host->requests, link)
		if (request->end)
			request->end(request);
	INIT_LIST_HEAD(&host->requests);
	host->request_count = 0;
	host->core = NULL;
	host->running = false;
	host->may_write = false;
}

void host_unload(struct host *host)
{
	struct host *hub = host->hub;

	if (host != hub && hub->cores > !!host->core) {
		check(!host->running, "only the last core may go while it runs");
		drop_core(host);
		return;
	}
	ios_abandon(hub);
	hub->running_cores = 0;
	for (u32 i = 0; i < hub->spoke_count; i++)
		drop_core(hub->spokes[i]);
	drop_core(hub);
	hub->store = NULL;
	check(!hub->allocated_bytes, "the core leaked %zu bytes", hub->allocated_bytes);
}

void host_cut(struct host *host)
{
	host_unload(host);
	device_cut(&host->disk, &host->dice);
	device_cut(&host->flash, &host->dice);
	for (u32 i = 0; i < host->spoke_count; i++)
		device_cut(&host->spokes[i]->disk, &host->dice);
}

void host_submit(struct host *host, struct request *request)
{
	struct hyb_request *core = &request->core;

	trace("%12llu submit %s %llu+%u flags %#x", host->now_ns, op_name(core->op), core->sector,
	      core->sectors, core->flags);
	/* The kernel's requests come unzeroed too. */
	memset(&core->error, 0xa5, sizeof(*core) - offsetof(struct hyb_request, error));
	request->done = false;
	request->host = host;
	if (core->op == HYB_OP_READ && !(host->hub->polls % 2))
		core->flags |= HYB_IN_PLACE;
	if (!host->request_count++)
		host->progress_ns = host->now_ns;
	list_add_tail(&request->link, &host->requests);
	hyb_submit(host->core, core, host->now_ns);
}

bool host_step_until(struct host *host, u64 limit_ns)
{
	struct host *hub = host->hub;
	u64 was_ns = hub->now_ns, deadline_ns;

	if (host_serve(hub))
		return true;
	deadline_ns = hub->deadline_ns;
	if (!ios_advance(hub, min(deadline_ns, limit_ns))) {
		if (deadline_ns == HYB_NEVER || deadline_ns > limit_ns)
			return false;
		host_set_time(hub, deadline_ns);
		hyb_tick(hub->store, hub->now_ns);
	}
	host_serve(hub);

	hub->steps_at_once = hub->now_ns == was_ns ? hub->steps_at_once + 1 : 0;
	check(hub->steps_at_once < SPIN_STEPS, "the core spins on its deadline");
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
	host_set_time(host->hub, end_ns);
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
	const char *refusal = host->core ? hyb_check_settings(host->core, settings) :
					   hyb_settings_check(settings);

	check(!refusal, "%s", refusal);
	host->config.settings = *settings;
	if (host->core)
		hyb_configure(host->core, settings, host->now_ns);
}
