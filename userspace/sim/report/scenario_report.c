// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include "lib/units.h"
#include "scenario_report.h"
#include "trace_notes.h"

static void print_requests(const struct scenario *scenario)
{
	const struct spool *spool = scenario->spool;
	unsigned int devices = trace_notes(scenario->trace)->devices;

	printf("%-12s", "Requests");
	print_counted(spool->reads, "read");
	fputs(" and ", stdout);
	print_counted(spool->writes, "write");
	printf(" in %s\n", format_duration(spool->span_ns).text);
	if (devices > 1)
		printf("%-12s%u, %s; --device picks one\n", "Devices", devices,
		       scenario->disk_ranges.count ? "each on a disk of its own" :
						     "laid end to end on one disk");
}

static void print_replay(const struct scenario *scenario)
{
	const struct replay_config *replay = &scenario->replay;

	printf("%-12s%s", "Replay", replay->max_pause_ns && scenario->spool->span_ns ?
	       "with the trace's timing" : "back to back");
	if (replay->max_pause_ns && replay->max_pause_ns != U64_MAX)
		printf(", pauses cut to %s", format_duration(replay->max_pause_ns).text);
	printf(", %s%u at a time\n", replay->depth > 1 ? "up to " : "", replay->depth);
	printf("%-12s%s\n", "Writes",
	       replay->durable ? "each durable before it ends (--durable yes)" :
	       scenario->spool->barriers ? "durable where the trace flushes (--durable no)" :
	       "never flushed, so not durable (--durable no)");
	if (scenario->restart_every_ns)
		printf("%-12severy %s\n", "Restarts",
		       format_duration(scenario->restart_every_ns).text);
	if (scenario->warm_up_ns)
		printf("%-12sthe first %s, which is not counted\n", "Warm-up",
		       format_duration(scenario->warm_up_ns).text);
	if (scenario->in_place)
		printf("%-12sKonanki's, which writes in place; not the driver's\n", "Cache");
}

static bool is_swept(const struct sweep *sweep, const char *key)
{
	for (unsigned int i = 0; i < sweep->axis_count; i++)
		if (sweep->axes[i].count > 1 && !strcmp(sweep->axes[i].key, key))
			return true;
	return false;
}

static void print_model(const char *label, const struct device_model *model, bool size_swept,
			bool enlarged)
{
	if (!model)
		return;
	printf("%-12sa model: %s", label, model->name);
	if (!size_swept)
		printf(", %s%s", enlarged ? "enlarged for the trace to " : "",
		       format_size(model->timing.sectors * SECTOR_BYTES).text);
	putchar('\n');
}

void scenario_print(const struct scenario *scenario, const struct variant *variant)
{
	const struct sweep *sweep = &scenario->sweep;

	trace_notes_print(scenario->trace);
	print_requests(scenario);
	print_replay(scenario);
	print_model("Disk", variant->config.disk, is_swept(sweep, "disk.size"),
		    variant->disk_enlarged);
	print_model("Flash", variant->config.flash, is_swept(sweep, FLASH_SIZE_KEY), false);
	for (unsigned int i = 0; i < sweep->axis_count; i++)
		if (sweep->axes[i].count == 1 && strcmp(sweep->axes[i].key, FLASH_SIZE_KEY) != 0)
			printf("%-12s%s=%s\n", "Set", sweep->axes[i].key, sweep->axes[i].values[0]);
}

void scenario_put(struct json_object *root, const struct scenario *scenario)
{
	struct json_object *trace = json_put_object(root, "trace");
	struct json_object *replay = json_put_object(root, "replay");
	u64 max_pause_ns = scenario->replay.max_pause_ns;

	trace_notes_put(trace, scenario->trace);
	json_put_count(trace, "device_count", trace_notes(scenario->trace)->devices);
	json_put_count(trace, "reads", scenario->spool->reads);
	json_put_count(trace, "writes", scenario->spool->writes);
	json_put_number(trace, "span_s", (double)scenario->spool->span_ns / NSEC_PER_SEC);
	json_put_flag(replay, "durable", scenario->replay.durable);
	json_put_count(replay, "depth", scenario->replay.depth);
	json_put_count(replay, "disks", disk_count(&scenario->disk_ranges));
	json_put_number(replay, "restart_every_s",
			(double)scenario->restart_every_ns / NSEC_PER_SEC ?: NAN);
	json_put_number(replay, "warm_up_s", (double)scenario->warm_up_ns / NSEC_PER_SEC);
	json_put_text(replay, "cache", scenario->in_place ? "in-place" : "log");
	json_put_number(replay, "max_pause_s",
			max_pause_ns == U64_MAX ? INFINITY : (double)max_pause_ns / NSEC_PER_SEC);
}

static void put_model(struct json_object *parent, const char *key, const struct device_model *model)
{
	struct json_object *object;

	if (!model)
		return;
	object = json_put_object(parent, key);
	json_put_text(object, "name", model->name);
	json_put_text(object, "kind", model->kind->name);
	json_put_count(object, "bytes", model->timing.sectors * SECTOR_BYTES);
}

void variant_put(struct json_object *object, const struct variant *variant)
{
	const struct sim_config *config = &variant->config;
	char value[HYB_VALUE_BYTES];

	put_model(object, "disk", config->disk);
	put_model(object, "flash", config->flash);
	if (!config->disk || !config->flash)
		return;
	object = json_put_object(object, "settings");
	for (size_t i = 0; i < HYB_TUNABLE_COUNT; i++) {
		hyb_tunable_format(&hyb_tunables[i], &config->settings, value);
		json_put_text(object, hyb_tunables[i].name, value);
	}
}
