/* SPDX-License-Identifier: GPL-2.0-only */
/* Measures a real device, to make its model. */
#ifndef SIM_PROBE_H
#define SIM_PROBE_H

#include "sim/model_file.h"
#include "timed_io.h"

enum probe_origin { PROBE_ASSUMED, PROBE_REPORTED, PROBE_MEASURED };

struct probe {
	struct timed_io *io;
	struct device_model model;
	enum probe_origin origins[MODEL_MAX_KEYS];	/* in the order of model_key_at() */
};

bool probe_knows_kind(const char *kind);
/* @kind is one that it knows, or NULL to tell by the device's behaviour. */
void probe_device(struct probe *probe, const char *kind);
/* As a model file, with the origin of each figure. */
void probe_print(const struct probe *probe);

/* @value is in the key's unit, and is held to its range. */
void probe_record(struct probe *probe, const char *key, double value);
/* Records the fixed time, unless @time_key is NULL, and the rate that two transfers imply. */
void probe_record_line(struct probe *probe, const char *time_key, const char *rate_key,
		       u32 small_bytes, double small_ns, u32 large_bytes, double large_ns);

/* Each starts from a typical model of its kind, and replaces what it can measure. */
void probe_disk(struct probe *probe);
void probe_ssd(struct probe *probe);
void probe_stick(struct probe *probe);

#endif
