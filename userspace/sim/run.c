// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <math.h>
#include "host.h"
#include "lib/units.h"
#include "run.h"

struct machine {
	struct sim_loop loop;
	struct queue *disk, *flash;
	struct sim_host *host;
};

static double joules(u64 microwatts, u64 ns)
{
	return (double)microwatts / 1e6 * (double)ns / NSEC_PER_SEC;
}

static double energy_j(const struct device_model *model, const struct timing_counters *counters,
		       u64 elapsed_ns)
{
	const struct power_model *power = &model->power;
	u64 spin_up_ns = counters->spin_ups * model->timing.disk.spin_up_ns;
	u64 counted_ns = counters->busy_ns + counters->standby_ns + spin_up_ns;

	return joules(power->seek_uw ?: power->active_uw, counters->seek_ns) +
	       joules(power->active_uw, counters->busy_ns - counters->seek_ns) +
	       joules(power->standby_uw, counters->standby_ns) +
	       joules(power->spin_up_uw, spin_up_ns) +
	       joules(power->idle_uw, elapsed_ns - min(counted_ns, elapsed_ns));
}

static void read_usage(struct queue *queue, struct device_usage *usage)
{
	queue->device->model->kind->usage(queue->device, queue->loop->now_ns, usage);
}

/* Notes the usage so far, for end_counting() to take off. */
static void begin_counting(struct queue *queue, struct sim_device_result *result)
{
	if (!queue)
		return;
	queue->counters = (struct queue_counters){};
	read_usage(queue, &result->usage);
}

static void end_counting(struct queue *queue, u64 elapsed_ns, struct sim_device_result *result)
{
	struct timing_counters *counters = &result->usage.counters;
	struct device_usage before = result->usage;

	if (!queue)
		return;
	result->present = true;
	result->commands = queue->counters;
	read_usage(queue, &result->usage);
	counters->busy_ns -= before.counters.busy_ns;
	counters->seeks -= before.counters.seeks;
	counters->seek_ns -= before.counters.seek_ns;
	counters->spin_ups -= before.counters.spin_ups;
	counters->standby_ns -= before.counters.standby_ns;
	counters->programmed_sectors -= before.counters.programmed_sectors;
	result->usage.worn -= before.worn;
	result->energy_j = energy_j(queue->device->model, counters, elapsed_ns);
}

static int pin_ranges(struct machine *machine, const struct sim_config *config)
{
	for (unsigned int i = 0; i < config->pin_count; i++) {
		int err = hyb_pin(machine->host->core, config->pins[i], machine->loop.now_ns);

		if (err) {
			warnx("cannot pin %llu sectors at %llu: %s", config->pins[i].sectors,
			      config->pins[i].sector, strerror(-err));
			return -1;
		}
		host_serve(machine->host);
	}
	return 0;
}

/* Returns what the workload is played to, or NULL. */
static struct block_target *assemble(struct machine *machine, const struct sim_config *config)
{
	if (config->disk) {
		machine->disk = queue_create(&machine->loop, config->disk);
		if (!machine->disk || !config->flash)
			return machine->disk ? &machine->disk->target : NULL;
	}
	machine->flash = queue_create(&machine->loop, config->flash);
	if (!machine->flash || !config->disk)
		return machine->flash ? &machine->flash->target : NULL;
	machine->host = host_start(&machine->loop, machine->disk, machine->flash, &config->settings,
				   &config->sizes, NULL);
	return machine->host && !pin_ranges(machine, config) ? &machine->host->target : NULL;
}

static int measure(struct machine *machine, struct block_target *target,
		   const struct sim_config *config, struct request_source *source,
		   struct sim_result *result)
{
	struct sim_loop *loop = &machine->loop;
	u64 elapsed_ns;

	result->startup_ns = loop->now_ns;
	begin_counting(machine->disk, &result->disk);
	begin_counting(machine->flash, &result->flash);
	if (replay(loop, target, source, &config->replay, &result->replay))
		return -1;
	if (machine->host && config->drain && host_drain(machine->host))
		return -1;
	elapsed_ns = loop->now_ns - result->startup_ns;
	result->drain_ns = elapsed_ns - result->replay.elapsed_ns;
	end_counting(machine->disk, elapsed_ns, &result->disk);
	end_counting(machine->flash, elapsed_ns, &result->flash);
	if (machine->host) {
		hyb_read_stats(machine->host->core, &result->stats);
		/* The host sent one itself, to see the start through. */
		result->stats.flushes--;
	}
	return 0;
}

int sim_run(const struct sim_config *config, struct request_source *source,
	    struct sim_result *result)
{
	const struct device_model *holder = config->disk ?: config->flash;
	struct machine machine = {};
	struct block_target *target;
	int status = -1;

	memset(result, 0, sizeof(*result));
	if (source->end_sector > holder->timing.sectors) {
		warnx("the trace reaches %s, but %s holds only %s",
		      format_size(source->end_sector * SECTOR_BYTES).text, holder->name,
		      format_size(holder->timing.sectors * SECTOR_BYTES).text);
		return -1;
	}
	target = assemble(&machine, config);
	if (target)
		status = measure(&machine, target, config, source, result);
	host_destroy(machine.host);
	queue_destroy(machine.flash);
	queue_destroy(machine.disk);
	loop_free(&machine.loop);
	return status;
}

double sim_flash_life_s(const struct sim_result *result)
{
	u64 ns = max(result->replay.span_ns, result->replay.elapsed_ns);

	if (result->flash.usage.worn <= 0)
		return NAN;
	return (double)ns / NSEC_PER_SEC / result->flash.usage.worn;
}
