// SPDX-License-Identifier: GPL-2.0-only
/*
 * A trial of several disks on one flash. Each disk has a trial of its own, and the outline has
 * the hub. The disks begin as clones, and no two ever use the same id for a write, so the
 * models notice data that reaches the wrong disk.
 */
#include "dm-hybrid/core/format/format.h"
#include "trial.h"

#define MAX_TENANTS	5
#define IDS_EACH	(1U << 24)
#define WRITABLE_ODDS	16

struct tenant {
	struct trial trial;
	struct server *server;
	bool known;		/* the log durably lists it */
	bool in_doubt;		/* no cut may check it for now */
	u32 number;
	u64 left_at_turn;
};

struct server {
	struct trial *outline;
	struct host *hub;
	struct dice *dice;
	struct tenant tenants[MAX_TENANTS];
	u32 count;
	bool meanwhile;
};

static struct server *current;

#define for_each_tenant(server, tenant) \
	for (struct tenant *tenant = (server)->tenants; \
	     tenant < (server)->tenants + (server)->count; tenant++)

static bool is_running(const struct tenant *tenant)
{
	return tenant->trial.host.running;
}

static bool is_absent(const struct tenant *tenant)
{
	return !tenant->trial.host.core;
}

static struct tenant *pick(struct server *server, bool (*fits)(const struct tenant *tenant))
{
	u32 first = below(server->dice, server->count);

	for (u32 i = 0; i < server->count; i++)
		if (fits(&server->tenants[(first + i) % server->count]))
			return &server->tenants[(first + i) % server->count];
	return NULL;
}

/*
 * A newcomer may look like a dirty disk that is absent, and so may one that went on without the
 * flash. A log that is not yet shared, or has lost its only disk's fingerprint, is anybody's.
 */
static bool accept(const struct tenant *tenant, struct host *host, enum hyb_verdict verdict)
{
	if (verdict == HYB_LOG_UNSURE_DISK && (!tenant->known || host->hub->absence.moved_on))
		return false;
	check(verdict == HYB_LOG_FOUND || (verdict == HYB_LOG_BLANK && !tenant->known),
	      "%.16s is refused as %s", host->config.label.text, hyb_verdict_name(verdict));
	check(!tenant->known ||
	      (!host->report.new_disk && host->report.disk_number == tenant->number),
	      "%.16s is taken for another disk", host->config.label.text);
	return true;
}

static bool recover_tenant(const struct tenant *tenant, struct host *host)
{
	struct host *hub = host->hub;

	if (tenant->in_doubt || (hub->store && !hyb_can_join(hub->store)) ||
	    (!tenant->known && !hub->store))
		return false;
	if (is_running(tenant) && !host_stats(&tenant->trial.host).dirty_bytes)
		model_check_disk(tenant->trial.model, &host->disk, true);
	if (!accept(tenant, host, host_load(host))) {
		host_unload(host);
		return false;
	}
	check(!host->report.bad_metadata, "a torn end is reported as damage");
	check_recovery(&tenant->trial, host, one_in(&hub->dice, WRITABLE_ODDS));
	return true;
}

/* The disks come back in any order, and some not at all. */
static void try_server_cut(struct host *parent)
{
	struct host hub, spokes[MAX_TENANTS];
	struct server *server = current;
	struct trial *outline = server->outline;
	bool was_tracing = tracing;
	u32 first;

	if (!one_in(&outline->cut_dice, outline->cut_odds))
		return;
	tracing = ++outline->cuts == traced_cut;
	trace("=== recovery %llu", outline->cuts);
	outline->coverage->recovery_cuts += parent->setting_up;
	host_fork(&hub, parent, roll(&outline->cut_dice));
	for (u32 i = 0; i < server->count; i++)
		host_add_spoke(&hub, &spokes[i], &parent->spokes[i]->config, parent->spokes[i]);
	first = below(&hub.dice, server->count);
	for (u32 i = 0; i < server->count; i++) {
		u32 which = (first + i) % server->count;

		if (recover_tenant(&server->tenants[which], &spokes[which]) && one_in(&hub.dice, 3))
			break;
	}
	host_unload(&hub);
	for (u32 i = server->count; i--;)
		host_exit(&spokes[i]);
	host_exit(&hub);
	tracing = was_tracing;
}

static void others_go_on(struct trial *trial)
{
	struct server *server = container_of(trial, struct tenant, trial)->server;
	struct tenant *other = pick(server, is_running);

	if (server->meanwhile || !other || &other->trial == trial || one_in(server->dice, 2) ||
	    other->trial.host.request_count >= other->trial.mix.depth)
		return;
	server->meanwhile = true;
	traffic_step(&other->trial);
	server->meanwhile = false;
}

/* A disk that is vouched for may come back under any device name. */
static void label(struct tenant *tenant, const struct tenant *name_of,
		  const struct tenant *place_of)
{
	struct server *server = tenant->server;
	bool vouched = (server->outline->seed >> 4 >> (name_of - server->tenants)) & 1;
	char name[32], place[32];

	snprintf(name, sizeof(name), "disk%td", name_of - server->tenants);
	snprintf(place, sizeof(place), "sd%td", place_of - server->tenants);
	if (vouched && name_of == place_of && one_in(server->dice, 2))
		strcat(place, "x");
	hyb_label_make(&tenant->trial.host.config.label, name, vouched ? name : "", place);
}

static bool is_listed(const struct host *host)
{
	struct hyb_disk_info disk;

	return hyb_next_disk(host->core, host->report.disk_number, &disk) &&
	       disk.number == host->report.disk_number;
}

static void arrive(struct tenant *tenant)
{
	struct trial *trial = &tenant->trial;
	struct host *host = &trial->host, *hub = host->hub;

	if ((hub->store && !hyb_can_join(hub->store)) ||
	    (!hub->store && !tenant->known && tenant->server->outline->formatted))
		return;
	label(tenant, tenant, tenant);
	if (!accept(tenant, host, host_load(host))) {
		host_unload(host);
		return;
	}
	trial->coverage->joins += host->report.new_disk;
	trial->coverage->absent_laps += host->report.dirty_bytes &&
					hub->ring_turns > tenant->left_at_turn + 1;
	model_check_pins(trial->model, host->core);
	trial_take_over(trial);
	tenant->server->outline->formatted = true;
	tenant->number = host->report.disk_number;
	tenant->known |= is_listed(host) || !host->report.shared;
}

static void leave(struct tenant *tenant)
{
	struct trial *trial = &tenant->trial;

	trial_stop(trial);
	trial_retire_core(trial);
	host_unload(&trial->host);
	device_cut(&trial->host.disk, &trial->dice);
	tenant->left_at_turn = trial->host.hub->ring_turns;
	trial->coverage->leaves++;
}

static void come(struct server *server)
{
	struct tenant *tenant = pick(server, is_absent);

	if (tenant)
		arrive(tenant);
}

static void go(struct server *server)
{
	struct tenant *tenant = pick(server, is_running);

	if (one_in(server->dice, 4)) {
		hyb_pause(tenant->trial.host.core, false, server->hub->now_ns);
		host_drain(&tenant->trial.host);
	}
	leave(tenant);
}

static void crash(struct server *server)
{
	bool cut = !one_in(server->dice, 3);

	for (u32 left = any_size(server->dice, 32); left; left--)
		host_step_until(server->hub, server->hub->now_ns + SECONDS);
	trace("%s", cut ? "power cut" : "crash");
	for_each_tenant(server, tenant) {
		if (is_absent(tenant))
			continue;
		trial_retire_core(&tenant->trial);
		tenant->left_at_turn = server->hub->ring_turns;
	}
	if (cut)
		host_cut(server->hub);
	else
		host_unload(server->hub);
	for (u32 left = below(server->dice, 2 * server->count); left; left--)
		come(server);
}

/* Its disk is then all that there is. */
static void start_anew(struct tenant *tenant)
{
	struct trial *trial = &tenant->trial;
	struct model *old = trial->model;

	device_cut(&trial->host.disk, &trial->dice);
	device_read(&trial->host.disk, old->base, old->span, trial->image);
	trial->model = model_succeed(old, trial->image);
	model_destroy(old);
	tenant->known = false;
	tenant->in_doubt = false;
}

static void forget_one(struct server *server)
{
	struct tenant *gone = pick(server, is_absent), *asker = pick(server, is_running);
	struct host *host = &asker->trial.host;
	struct hyb_disk_info disk;

	if (!gone || !gone->known || !hyb_next_disk(host->core, gone->number, &disk) ||
	    host_stats(host).crowded)
		return;
	trace("forget %u", gone->number);
	check(!disk.dirty_bytes || host_forget_disk(host, gone->number, 0) == -ENOTEMPTY,
	      "dirty data is forgotten unasked");
	check(host_forget_disk(host, asker->number, 0) == (asker->known ? -EBUSY : -ENOENT),
	      "a disk that is present is forgotten");
	gone->in_doubt = true;
	check(!host_forget_disk(host, gone->number, disk.last_start_id), "cannot forget a disk");
	traffic_submit(&asker->trial, HYB_OP_FLUSH, 0, 0, 0);
	traffic_wait(&asker->trial);
	start_anew(gone);
	server->outline->coverage->forgotten++;
}

/* One sign points to another disk. Whatever the verdict, that one's data must not be offered. */
static void mix_up(struct server *server)
{
	struct tenant *tenant = pick(server, is_absent), *other = pick(server, is_absent);
	struct host *host = tenant ? &tenant->trial.host : NULL;
	enum hyb_verdict verdict;

	if (!tenant || tenant == other || !tenant->known || !hyb_can_join(server->hub->store))
		return;
	tenant->in_doubt = true;
	label(tenant, other, tenant);
	verdict = host->config.label.vouched ? HYB_LOG_FOREIGN : host_load(host);
	check(verdict != HYB_LOG_FOUND || !host->report.dirty_bytes ||
	      host->report.disk_number == tenant->number, "a disk is offered another's data");
	server->outline->coverage->mix_ups_refused += verdict == HYB_LOG_UNSURE_DISK ||
						      verdict == HYB_LOG_WRONG_DISK;
	host_unload(host);
	label(tenant, tenant, tenant);
	tenant->in_doubt = false;
}

static void any_traffic(struct server *server, u32 most_requests, u64 until_ns)
{
	for (u32 left = any_size(server->dice, most_requests); left; left--) {
		struct trial *trial = &pick(server, is_running)->trial;

		if (server->hub->now_ns >= until_ns)
			return;
		if (trial->host.request_count < trial->mix.depth)
			traffic_step(trial);
		else
			host_step_until(server->hub, until_ns);
	}
}

/* A disk leaves, dirty if it happens to be, and is back when the others have lapped the ring. */
static void lap_without_one(struct server *server)
{
	struct tenant *tenant = pick(server, is_running);
	struct host *hub = server->hub;

	if (hub->running_cores < 2)
		return;
	leave(tenant);
	for (u32 left = 16; left && hub->ring_turns <= tenant->left_at_turn + 1; left--)
		any_traffic(server, 64, HYB_NEVER);
	arrive(tenant);
}

static bool has_lost_flash(const struct tenant *tenant)
{
	return is_running(tenant) && hyb_state(tenant->trial.host.core) == HYB_STATE_FLASH_LOST;
}

static void give_up_flash(struct tenant *tenant)
{
	struct host *host = &tenant->trial.host;
	u64 lost_bytes;

	trace("abandon %u", tenant->number);
	traffic_wait(&tenant->trial);
	tenant->in_doubt = true;
	give_up_content(&tenant->trial);
	check(!hyb_abandon_flash(host->core, &lost_bytes, host->now_ns),
	      "cannot abandon the flash");
	tenant->trial.coverage->abandoned++;
}

/* The disk has gone on alone, and is as welcome as before once its table is made anew. */
static void rejoin(struct tenant *tenant)
{
	struct trial *trial = &tenant->trial;

	traffic_submit(trial, HYB_OP_WRITE, HYB_FUA, trial->model->base, trial->model->span);
	traffic_wait(trial);
	check(hyb_state(trial->host.core) == HYB_STATE_DISK_ONLY, "an abandoned flash is used");
	model_adopt_pins(trial->model, trial->host.core);
	leave(tenant);
	trial->trouble = 0;
	tenant->in_doubt = false;
}

/* For a moment, or for long enough to be given up. */
static void miss_flash(struct server *server)
{
	struct host *hub = server->hub;
	bool for_long = one_in(server->dice, 2);
	u64 end_ns = hub->now_ns + any_size(server->dice, 600) * MS + (for_long ? 6 * SECONDS : 0);
	struct tenant *quitter;

	for_each_tenant(server, tenant)
		if (is_running(tenant))
			trouble_begin(&tenant->trial, TROUBLE_ABSENT_FLASH, "the flash is away");
	hub->flash.faults = passing_faults(server->dice);
	if (for_long)
		hub->flash.faults.write_odds = 1;
	any_traffic(server, 64, end_ns);
	host_run(hub, end_ns - min(end_ns, hub->now_ns));
	quitter = pick(server, has_lost_flash);
	if (quitter && hub->running_cores > 1 && hyb_can_join(hub->store) &&
	    one_in(server->dice, 2))
		give_up_flash(quitter);
	else
		quitter = NULL;
	any_traffic(server, 16, hub->now_ns + SECONDS);
	hub->flash.faults = (struct faults){};
	server->outline->coverage->passing_faults++;

	for_each_tenant(server, tenant)
		if (is_running(tenant))
			hyb_pause(tenant->trial.host.core, false, hub->now_ns);
	for_each_tenant(server, tenant) {
		if (!is_running(tenant) || tenant == quitter)
			continue;
		traffic_wait(&tenant->trial);
		host_wait(hub, hyb_state(tenant->trial.host.core) == HYB_STATE_OK);
		trouble_end(&tenant->trial);
	}
	if (quitter)
		rejoin(quitter);
}

/* Only that disk's requests may fail. */
static void lose_a_disk(struct server *server)
{
	fail_disk(&pick(server, is_running)->trial);
}

static void squeeze_memory(struct server *server)
{
	server->hub->no_memory_odds = any_size(server->dice, 16) - one_in(server->dice, 2);
}

static void any_server_event(struct server *server)
{
	static const struct {
		void (*happen)(struct server *server);
		u32 trouble;
	} events[] = {
		{ come }, { come }, { come }, { go }, { go }, { go }, { crash }, { crash },
		{ forget_one }, { mix_up }, { mix_up }, { lap_without_one },
		{ squeeze_memory, TROUBLE_MEMORY }, { lose_a_disk, TROUBLE_DISK },
		{ miss_flash, TROUBLE_ABSENT_FLASH }, { miss_flash, TROUBLE_ABSENT_FLASH },
	};
	u32 number = below(server->dice, ARRAY_SIZE(events));

	if (!(events[number].trouble & ~server->outline->profile->troubles))
		events[number].happen(server);
}

static void add_tenant(struct server *server, struct tenant *tenant, struct hyb_config config)
{
	const struct trial *outline = server->outline;
	struct trial *trial = &tenant->trial;
	u32 span = round_up(between(server->dice, outline->profile->max_span / 6,
				    outline->profile->max_span), 8);

	if (tenant > server->tenants && one_in(server->dice, 2))
		span = tenant[-1].trial.model->span;
	*trial = *outline;
	trial->dice.state = roll(server->dice);
	trial->meanwhile = others_go_on;
	tenant->server = server;
	config.disk.sectors = span;
	if (one_in(server->dice, 2))
		shuffle_settings(server->dice, &config.settings, 1);
	host_add_spoke(server->hub, &trial->host, &config, NULL);
	label(tenant, tenant, tenant);
	trial->block_sectors = config.disk.block_bytes / SECTOR;
	trial->model = model_create(&trial->host.disk, 0, span);
	trial->model->first_id += (tenant - server->tenants) * IDS_EACH;
	trial->model->next_id = trial->model->first_id;
	trial->image = must_have(malloc(span * SECTOR));
	traffic_shuffle(trial);
}

/* Some logs begin as a plain pair's, and become shared while they are dirty. */
static void begin_unshared(struct server *server, struct tenant *first)
{
	struct host *host = &first->trial.host;
	struct hyb_settings settings = host->config.settings;

	host->config.settings.shared = false;
	arrive(first);
	any_traffic(server, 100, HYB_NEVER);
	/* Cuts must load it as shared from here on, whether or not the flash says so yet. */
	if (one_in(server->dice, 2)) {
		trial_configure(&first->trial, &settings);
		return;
	}
	leave(first);
	host->config.settings = settings;
	arrive(first);
}

static void begin(struct server *server)
{
	const struct profile *profile = server->outline->profile;
	struct hyb_config config = random_config(server->dice, profile->min_shift,
						 profile->max_shift);

	server->count = between(server->dice, 2, profile->max_disks);
	config.sizes.segments = max(3 * server->count, 10U) + any_size(server->dice, 12);
	config.flash.sectors = HYB_RING_SECTOR +
			       (u64)config.sizes.segments * config.sizes.segment_sectors;
	config.sizes.index_nodes *= server->count;
	config.settings.shared = true;
	shuffle_settings(server->dice, &config.settings, 1);
	trace("%u disks; %u segments of %u, blocks of %u; RAM %u, nodes %u", server->count,
	      config.sizes.segments, config.sizes.segment_sectors,
	      max(config.flash.block_bytes, config.flash.physical_bytes), config.sizes.ram_sectors,
	      config.sizes.index_nodes);
	host_init(server->hub, &config, server->outline->seed);
	server->hub->straggler_odds = one_in(server->dice, 3) ? 0 : 4 + any_size(server->dice, 64);
	for_each_tenant(server, tenant)
		add_tenant(server, tenant, config);
	server->hub->at_risk = try_server_cut;
	if (one_in(server->dice, 4))
		begin_unshared(server, server->tenants);
}

/* Those that the log knows come first, since a newcomer may be taken for one of them. */
static void end(struct server *server)
{
	for_each_tenant(server, tenant)
		if (is_absent(tenant) && tenant->known)
			arrive(tenant);
	for_each_tenant(server, tenant) {
		tenant->trial.meanwhile = NULL;
		if (!is_absent(tenant))
			trial_finish(&tenant->trial);
	}
	host_unload(server->hub);
	for_each_tenant(server, tenant)
		trial_exit(&tenant->trial);
	host_exit(server->hub);
}

void server_run(struct trial *outline)
{
	struct server *server = must_have(calloc(1, sizeof(*server)));

	*server = (struct server){ outline, &outline->host, &outline->dice };
	current = server;
	begin(server);
	for (u32 i = 0; i < outline->profile->requests; i++) {
		for (u32 tries = 0; !server->hub->running_cores; tries++) {
			check(tries < 1000, "no disk can start");
			come(server);
		}
		traffic_step(&pick(server, is_running)->trial);
		if (one_in(server->dice, 32))
			mild_event(&pick(server, is_running)->trial);
		if (one_in(server->dice, 24))
			any_server_event(server);
	}
	end(server);
	free(server);
}
