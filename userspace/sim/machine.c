// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include "flash_store.h"
#include "in_place_cache.h"
#include "machine.h"

static double joules(u64 microwatts, u64 ns)
{
	return (double)microwatts / 1e6 * (double)ns / NSEC_PER_SEC;
}

/* @device_ns is the time of all the devices that the counters are of, added up. */
static double energy_j(const struct device_model *model, const struct timing_counters *counters,
		       u64 device_ns)
{
	const struct power_model *power = &model->power;
	u64 spin_up_ns = counters->spin_ups * model->timing.disk.spin_up_ns;
	u64 counted_ns = counters->busy_ns + counters->standby_ns + spin_up_ns;

	return joules(power->seek_uw ?: power->active_uw, counters->seek_ns) +
	       joules(power->active_uw, counters->busy_ns - counters->seek_ns) +
	       joules(power->standby_uw, counters->standby_ns) +
	       joules(power->spin_up_uw, spin_up_ns) +
	       joules(power->idle_uw, device_ns - min(counted_ns, device_ns));
}

/* @sign is 1 or -1. */
static void add_figures(struct sim_device_result *sum, const struct sim_device_result *term,
			int sign)
{
	struct timing_counters *counters = &sum->usage.counters;

	sum->commands.reads += sign * term->commands.reads;
	sum->commands.writes += sign * term->commands.writes;
	sum->commands.flushes += sign * term->commands.flushes;
	sum->commands.read_sectors += sign * term->commands.read_sectors;
	sum->commands.written_sectors += sign * term->commands.written_sectors;
	sum->commands.sequential += sign * term->commands.sequential;
	counters->busy_ns += sign * term->usage.counters.busy_ns;
	counters->seeks += sign * term->usage.counters.seeks;
	counters->seek_ns += sign * term->usage.counters.seek_ns;
	counters->spin_ups += sign * term->usage.counters.spin_ups;
	counters->standby_ns += sign * term->usage.counters.standby_ns;
	counters->programmed_sectors += sign * term->usage.counters.programmed_sectors;
	sum->usage.worn += sign * term->usage.worn;
}

static void read_queue(const struct queue *queue, struct sim_device_result *figures)
{
	memset(figures, 0, sizeof(*figures));
	if (!queue)
		return;
	figures->present = true;
	figures->commands = queue->counters;
	queue->device->model->kind->usage(queue->device, queue->loop->now_ns, &figures->usage);
}

static void read_disks(const struct machine *machine, struct sim_device_result *sum)
{
	struct sim_device_result figures;

	read_queue(machine->disks[0], sum);
	for (unsigned int i = 1; i < machine->disk_count; i++) {
		read_queue(machine->disks[i], &figures);
		add_figures(sum, &figures, 1);
	}
}

static void count_stats(struct machine *machine)
{
	struct hyb_stats now = {};

	if (machine->host)
		host_read_stats(machine->host, &now);
	if (machine->in_place)
		in_place_read_stats(machine->in_place, &now);
	for (const struct hyb_stat_info *info = hyb_stat_infos;
	     info < hyb_stat_infos + HYB_STAT_COUNT; info++) {
		u64 *counted = hyb_stat(&machine->counted, info), value = *hyb_stat(&now, info);

		*counted = info->counter ? *counted + value - *hyb_stat(&machine->last_read, info) :
					   value;
	}
	machine->last_read = now;
}

void machine_begin_tally(struct machine *machine)
{
	machine->since_ns = machine->loop.now_ns;
	read_disks(machine, &machine->disk_before);
	read_queue(machine->flash, &machine->flash_before);
	count_stats(machine);
	machine->counted = (struct hyb_stats){};
}

void machine_read_tally(struct machine *machine, struct sim_result *result)
{
	u64 elapsed_ns = machine->loop.now_ns - machine->since_ns;

	read_disks(machine, &result->disk);
	add_figures(&result->disk, &machine->disk_before, -1);
	read_queue(machine->flash, &result->flash);
	add_figures(&result->flash, &machine->flash_before, -1);
	if (machine->disk_count)
		result->disk.energy_j = energy_j(machine->config->disk,
						 &result->disk.usage.counters,
						 elapsed_ns * machine->disk_count);
	if (machine->flash)
		result->flash.energy_j = energy_j(machine->config->flash,
						  &result->flash.usage.counters, elapsed_ns);
	count_stats(machine);
	result->stats = machine->counted;
	result->has_core = machine->host;
	result->ram_limit_bytes =
		((u64)machine->config->settings.ram_mib << 20) + result->stats.index_limit_bytes;
	result->startup_ns = machine->startup_ns;
}

static int start_hybrids(struct machine *machine)
{
	const struct sim_config *config = machine->config;
	u64 start_ns = machine->loop.now_ns;

	machine->host = host_create(machine->flash, machine->contents);
	for (unsigned int i = 0; i < machine->disk_count; i++) {
		struct host_volume *volume = host_add_disk(machine->host, machine->disks[i],
							   &config->settings, &config->sizes);

		if (!volume)
			return -1;
		machine->router.disks[i] = &volume->target;
	}
	machine->target = disk_router_target(&machine->router);
	machine->startup_ns = machine->loop.now_ns - start_ns;
	/* What the start itself has counted, such as the host's own flush, is left out. */
	host_read_stats(machine->host, &machine->last_read);
	return 0;
}

static int pin_ranges(struct machine *machine)
{
	const struct sim_config *config = machine->config;
	struct hyb *core = machine->host->volumes[0].core;

	for (unsigned int i = 0; i < config->pin_count; i++) {
		int err = hyb_pin(core, config->pins[i], machine->loop.now_ns);

		if (err) {
			warnx("cannot pin %llu sectors at %llu: %s", config->pins[i].sectors,
			      config->pins[i].sector, strerror(-err));
			return -1;
		}
		host_serve(machine->host);
	}
	return 0;
}

static int create_disks(struct machine *machine)
{
	machine->disk_count = disk_count(&machine->config->disk_ranges);
	for (unsigned int i = 0; i < machine->disk_count; i++) {
		machine->disks[i] = queue_create(&machine->loop, machine->config->disk);
		if (!machine->disks[i])
			return -1;
		machine->router.disks[i] = &machine->disks[i]->target;
	}
	machine->target = disk_router_target(&machine->router);
	return 0;
}

int machine_start(struct machine *machine, const struct sim_config *config)
{
	*machine = (struct machine){ .config = config, .router.ranges = &config->disk_ranges };
	if (config->disk && create_disks(machine))
		return -1;
	if (config->flash) {
		machine->flash = queue_create(&machine->loop, config->flash);
		if (!machine->flash)
			return -1;
		machine->target = &machine->flash->target;
	}
	if (!config->disk || !config->flash)
		return 0;
	if (config->in_place) {
		machine->in_place = in_place_create(machine->disks[0], machine->flash,
						    config->settings.size_threshold_kib * 2ULL);
		machine->target = machine->in_place;
		return 0;
	}
	if (config->restart_every_ns || config->second_pass == PASS_AFTER_RESTART)
		machine->contents = flash_store_create(config->flash->timing.sectors);
	return start_hybrids(machine) ?: pin_ranges(machine);
}

int machine_restart(struct machine *machine)
{
	if (!machine->host)
		return 0;
	if (host_stop(machine->host))
		return -1;
	count_stats(machine);
	host_destroy(machine->host);
	return start_hybrids(machine);
}

int machine_drain(struct machine *machine)
{
	if (machine->in_place)
		in_place_drain(machine->in_place);
	return machine->host ? host_drain(machine->host) : 0;
}

void machine_free(struct machine *machine)
{
	host_destroy(machine->host);
	flash_store_destroy(machine->contents);
	in_place_destroy(machine->in_place);
	queue_destroy(machine->flash);
	for (unsigned int i = 0; i < machine->disk_count; i++)
		queue_destroy(machine->disks[i]);
	loop_free(&machine->loop);
}
