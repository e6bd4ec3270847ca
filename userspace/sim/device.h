/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A simulated device, as the event loop sees it.
 *
 * To add a kind of device: give struct device_model a member for its figures,
 * define a struct device_kind, and list that in device_kinds[] in model_file.c.
 */
#ifndef SIM_DEVICE_H
#define SIM_DEVICE_H

#include "model_key.h"
#include "nand_model.h"
#include "timing/timing.h"

struct power_model {
	u64 active_uw;
	u64 seek_uw;
	u64 idle_uw;
	u64 standby_uw;
	u64 spin_up_uw;
};

/* What a model file says. Plain data: copy it to change it. */
struct device_model {
	char name[64];
	const struct device_kind *kind;
	/* Every kind fills in sectors, queue_depth, write_cache, fua and discard. */
	struct timing_model timing;
	u64 block_sectors;
	u64 max_transfer_sectors;	/* longer requests are split */
	struct power_model power;
	u64 endurance_cycles;		/* writes of the whole device that it lasts; 0: unknown */
	struct nand_model nand;
};

struct device_usage {
	struct timing_counters counters;	/* standby_ns includes a sleep that still lasts */
	double worn;				/* the share of its life that is used up */
	struct nand_wear nand[NAND_MODEL_CHIPS];
};

struct sim_device;

/* Tells the loop that @request ends at @done_ns, which is now or later. */
typedef void device_finish_fn(struct sim_device *device, struct timing_request *request,
			      u64 done_ns);

/* A kind embeds this in its own state. The loop fills in all but next_event_ns. */
struct sim_device {
	const struct device_model *model;
	device_finish_fn *finish;
	void *owner;
	/* When advance() is next due, or TIMING_NEVER. The kind keeps it up to date. */
	u64 next_event_ns;
};

/*
 * Time starts at 0 and never goes back. Requests carry no data, lie within the
 * device, and number at most queue_depth at once. Flushes, FUA and discards
 * come only if the model has them. No request fails.
 */
struct device_kind {
	const char *name;			/* the value of "kind" in a model file */
	bool is_flash;
	const struct model_key *keys;		/* besides the common ones; ends with no name */
	/* Optional. Once a file is read, fills in what follows from it. Returns a fault or NULL. */
	const char *(*complete)(struct device_model *model);
	/* @model outlives the device. Returns NULL after printing why. */
	struct sim_device *(*create)(const struct device_model *model);
	void (*destroy)(struct sim_device *device);
	/* Calls finish() once for the request, now or from a later advance(). */
	void (*submit)(struct sim_device *device, struct timing_request *request, u64 now_ns);
	void (*advance)(struct sim_device *device, u64 now_ns);
	void (*usage)(const struct sim_device *device, u64 now_ns, struct device_usage *usage);
};

extern const struct device_kind device_kind_disk;
extern const struct device_kind device_kind_ssd;
extern const struct device_kind device_kind_stick;
extern const struct device_kind device_kind_nand;

#endif
