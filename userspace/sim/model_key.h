/* SPDX-License-Identifier: GPL-2.0-only */
/* One "key = value" of a model file, and the member of struct device_model that it sets. */
#ifndef SIM_MODEL_KEY_H
#define SIM_MODEL_KEY_H

#include <portable.h>

/* The member is a u64 unless said otherwise. */
enum model_unit {
	MODEL_COUNT,
	MODEL_BYTES,
	MODEL_SECTORS,		/* written as a size */
	MODEL_NS,
	MODEL_BYTES_PER_S,
	MODEL_MICROWATTS,
	MODEL_YES_NO,		/* a bool */
	MODEL_CHOICE,		/* an index into choices */
	MODEL_SEEK_POINT,	/* "DISTANCE TIME", added to a struct disk_model; may repeat */
};

struct model_key {
	const char *name;
	enum model_unit unit;
	size_t offset;
	u64 min, max;		/* in the member's unit */
	bool required;		/* else the member is min unless the file says otherwise */
	const char *const *choices;	/* ends with NULL */
};

#define MODEL_KEY(name, unit, member, ...) \
	{ name, unit, offsetof(struct device_model, member), __VA_ARGS__ }

#endif
