/* SPDX-License-Identifier: GPL-2.0-only */
/* One "key = value" of a model file, and the member of struct device_model that it sets. */
#ifndef SIM_MODEL_KEY_H
#define SIM_MODEL_KEY_H

#include <portable.h>

#define MODEL_MAX_MICROWATTS	1000000000
#define MODEL_MAX_SECTORS	BIT_ULL(41)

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

struct device_model;

/* Room for any value as text, and for why one is refused. */
struct model_text {
	char text[200];
};

/* Returns false, with the reason in @refusal, if @value will not do. */
bool model_key_parse(const struct model_key *key, const char *value, struct device_model *model,
		     struct model_text *refusal);
/* Text that model_key_parse() reads back. Not for MODEL_SEEK_POINT. */
struct model_text model_key_format(const struct model_key *key, const struct device_model *model);
/* The same, for a number in the member's unit. */
struct model_text model_unit_format(enum model_unit unit, u64 value);

/* Not for MODEL_YES_NO or MODEL_SEEK_POINT. */
static inline u64 *model_key_number(const struct model_key *key, const struct device_model *model)
{
	return (u64 *)((char *)model + key->offset);
}

#endif
