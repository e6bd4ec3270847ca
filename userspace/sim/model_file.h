/* SPDX-License-Identifier: GPL-2.0-only */
/* Device models as text. What returns int gives 0, or -1 after printing why. */
#ifndef SIM_MODEL_FILE_H
#define SIM_MODEL_FILE_H

#include "device.h"
#include "text/input.h"

/* Of one kind, the common ones included. */
#define MODEL_MAX_KEYS 64

/* Reads a model that is built in, or else the file of that name. In builtin_models.c. */
int model_load(const char *name, struct device_model *model);
/* The text of a model that is built in, or NULL. */
const char *model_builtin_text(const char *name);
/* The names of those models, and then NULL. */
const char *model_builtin_name(unsigned int number);

/* Closes @input, which may be NULL if it failed to open. */
int model_read(struct input *input, struct device_model *model);

/* Every key of @kind in turn, and then NULL. "name" and "kind" are not among them. */
const struct model_key *model_key_at(const struct device_kind *kind, unsigned int number);
const struct model_key *model_key_find(const struct device_kind *kind, const char *name);

void model_set_name(struct device_model *model, const char *name);
/* Changes one key. Call model_complete() after the last change. */
int model_set(struct device_model *model, const char *key, const char *value);
int model_complete(struct device_model *model);

/* Makes a disk larger or smaller, with the same times for a short and a full stroke. */
void model_resize_disk(struct device_model *model, u64 sectors);

#endif
