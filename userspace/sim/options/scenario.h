/* SPDX-License-Identifier: GPL-2.0-only */
/* What sim and advise are asked to simulate: a trace, devices, settings and a way to replay. */
#ifndef SIM_OPTIONS_SCENARIO_H
#define SIM_OPTIONS_SCENARIO_H

#include "sim/run.h"
#include "sim/spool.h"
#include "sweep.h"
#include "trace_arguments.h"

enum scenario_option {
	OPTION_DISK = TRACE_OPTIONS_END,
	OPTION_FLASH,
	OPTION_FLASH_SIZE,
	OPTION_SET,
	OPTION_DURABLE,
	OPTION_DEPTH,
	OPTION_MAX_PAUSE,
	OPTION_BACK_TO_BACK,
	OPTION_RESTART_EVERY,
	OPTION_WARM_UP,
	OPTION_DISKS,
	OPTION_JOBS,
	OPTION_PLOT,
	SCENARIO_OPTIONS_END,
};

#define SCENARIO_OPTIONS						\
	{ "disk", required_argument, NULL, OPTION_DISK },		\
	{ "flash", required_argument, NULL, OPTION_FLASH },		\
	{ "flash-size", required_argument, NULL, OPTION_FLASH_SIZE },	\
	{ "set", required_argument, NULL, OPTION_SET },			\
	{ "durable", required_argument, NULL, OPTION_DURABLE },		\
	{ "depth", required_argument, NULL, OPTION_DEPTH },		\
	{ "max-pause", required_argument, NULL, OPTION_MAX_PAUSE },	\
	{ "back-to-back", no_argument, NULL, OPTION_BACK_TO_BACK },	\
	{ "restart-every", required_argument, NULL, OPTION_RESTART_EVERY },	\
	{ "warm-up", required_argument, NULL, OPTION_WARM_UP },		\
	{ "disks", required_argument, NULL, OPTION_DISKS },		\
	{ "jobs", required_argument, NULL, OPTION_JOBS },		\
	{ "plot", required_argument, NULL, OPTION_PLOT },		\
	TRACE_OPTIONS

#define REPLAY_OPTIONS_HELP									\
	"  --durable yes|no      whether each write must be durable before it ends\n"		\
	"                        (yes, unless the trace has flushes of its own)\n"		\
	"  --back-to-back        ignore the trace's times\n"					\
	"  --max-pause TIME      shorten the trace's pauses to this, such as 2s\n"		\
	"  --depth COUNT         the most requests out at once (32; back to back, 1)\n"	\
	"  --restart-every TIME  stop and start the target that often, in the trace's time\n"	\
	"  --warm-up TIME        leave the trace's first TIME out of the figures\n"		\
	"  --jobs COUNT          the most runs at once (one for each processor)\n"		\
	"  --plot DIR            draw SVG files there, with gnuplot\n"				\
	TRACE_OPTIONS_HELP

#define FLASH_SIZE_KEY "flash.size"

/* What serves the devices of a trace. */
enum disk_choice { DISKS_ONE, DISKS_EACH, DISKS_EACH_IF_POSSIBLE };

struct scenario {
	struct trace_arguments arguments;
	const char *disk_name, *flash_name;	/* NULL for none */
	struct sweep sweep;
	struct replay_config replay;
	bool durable_given;
	bool drain, in_place;
	u64 restart_every_ns, warm_up_ns;
	enum disk_choice disks;
	unsigned int jobs;
	const char *plot_directory;

	struct device_model disk, flash;
	struct trace *trace;
	struct spool *spool;
	struct disk_ranges disk_ranges;
};

/* One run of a scenario. The config points into it, so it must not be copied. */
struct variant {
	struct device_model disk, flash;
	bool disk_enlarged;
	struct sim_config config;
};

void scenario_init(struct scenario *scenario);
/* Takes what getopt_long() returned. Returns false after printing why. */
bool scenario_take(struct scenario *scenario, int option);
/* After the last option: checks every run, and then reads the trace. Returns an exit code. */
int scenario_open(struct scenario *scenario, int argc, char **argv);
/* The same in two halves, for a trace that is no argument. @trace is NULL if it failed to open. */
int scenario_check(struct scenario *scenario);
int scenario_read(struct scenario *scenario, struct trace *trace);
void scenario_close(struct scenario *scenario);

/* Cannot fail once the scenario is open. Returns 0, or -1 after printing why. */
int scenario_variant(const struct scenario *scenario, unsigned int run, struct variant *variant);

#endif
