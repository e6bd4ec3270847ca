// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <math.h>
#include "lib/units.h"
#include "machine.h"

/* A pass over the workload, given out in legs that end at a restart or with the warm-up. */
struct pass {
	struct request_source leg;
	struct request_source *whole;
	struct sim_request next;
	int status;		/* of reading that */
	u64 requests_left;
	u64 origin_ns;		/* the workload's time at which the figures begin */
	u64 leg_end_ns;
};

static int next_in_leg(struct request_source *leg, struct sim_request *request)
{
	struct pass *pass = container_of(leg, struct pass, leg);

	if (pass->status <= 0 || pass->next.time_ns >= pass->leg_end_ns)
		return min(pass->status, 0);
	*request = pass->next;
	request->time_ns -= pass->origin_ns;
	pass->status = --pass->requests_left ? pass->whole->next(pass->whole, &pass->next) : 0;
	return 1;
}

static void stay(struct request_source *leg)
{
}

static int play_legs(struct machine *machine, struct pass *pass, struct replay_result *result)
{
	const struct sim_config *config = machine->config;
	u64 every_ns = config->restart_every_ns, restart_ns = every_ns ?: U64_MAX;
	u64 warm_ns = config->warm_up_ns ?: U64_MAX;

	for (;;) {
		pass->leg_end_ns = min(restart_ns, warm_ns);
		if (replay(&machine->loop, machine->target, &pass->leg, &config->replay, result))
			return -1;
		if (!pass->status)
			return 0;
		loop_wait(&machine->loop, min(pass->leg_end_ns - pass->origin_ns - result->span_ns,
					      config->replay.max_pause_ns));
		result->span_ns = pass->leg_end_ns - pass->origin_ns;
		if (every_ns && pass->leg_end_ns == restart_ns) {
			if (machine_restart(machine))
				return -1;
			restart_ns = (pass->next.time_ns / every_ns + 1) * every_ns;
		}
		if (pass->leg_end_ns == warm_ns) {
			memset(result, 0, sizeof(*result));
			machine_begin_tally(machine);
			pass->origin_ns = warm_ns;
			warm_ns = U64_MAX;
		}
	}
}

static int measure_pass(struct machine *machine, struct request_source *source, bool drain,
			struct sim_result *result)
{
	u64 most = machine->config->most_requests ?: U64_MAX;
	struct pass pass = {
		{ next_in_leg, stay, source->end_sector, min(source->count, most) }, source,
		.requests_left = most
	};

	memset(result, 0, sizeof(*result));
	source->rewind(source);
	pass.status = source->next(source, &pass.next);
	machine_begin_tally(machine);
	if (play_legs(machine, &pass, &result->replay))
		return -1;
	result->replay.elapsed_ns = machine->loop.now_ns - machine->since_ns;
	if (drain && machine_drain(machine))
		return -1;
	result->drain_ns = machine->loop.now_ns - machine->since_ns - result->replay.elapsed_ns;
	machine_read_tally(machine, result);
	return 0;
}

static int measure(struct machine *machine, struct request_source *source,
		   struct sim_result *results)
{
	const struct sim_config *config = machine->config;

	if (config->second_pass == PASS_NONE)
		return measure_pass(machine, source, config->drain, results);
	if (measure_pass(machine, source, false, results) ||
	    (config->second_pass == PASS_AFTER_RESTART && machine_restart(machine)))
		return -1;
	return measure_pass(machine, source, config->drain, results + 1);
}

/* Each disk must hold its range, and the last one the rest. */
static bool holds_workload(const struct sim_config *config, const struct request_source *source)
{
	const struct device_model *holder = config->disk ?: config->flash;
	u64 sectors = disk_ranges_longest(&config->disk_ranges, source->end_sector);

	if (sectors > holder->timing.sectors)
		warnx("the trace reaches %s, but %s holds only %s",
		      format_size(sectors * SECTOR_BYTES).text, holder->name,
		      format_size(holder->timing.sectors * SECTOR_BYTES).text);
	return sectors <= holder->timing.sectors;
}

int sim_run(const struct sim_config *config, struct request_source *source,
	    struct sim_result *results)
{
	struct machine machine;
	int status;

	if (!holds_workload(config, source))
		return -1;
	status = machine_start(&machine, config) ?: measure(&machine, source, results);
	machine_free(&machine);
	return status;
}

double sim_flash_life_s(const struct sim_result *result)
{
	u64 ns = max(result->replay.span_ns, result->replay.elapsed_ns);

	if (result->flash.usage.worn <= 0)
		return NAN;
	return (double)ns / NSEC_PER_SEC / result->flash.usage.worn;
}
