/* SPDX-License-Identifier: GPL-2.0-only */
/* The few things that hybridctl asks of device-mapper, through libdevmapper. */
#ifndef HYBRIDCTL_MAPPER_H
#define HYBRIDCTL_MAPPER_H

#include <portable.h>
#include <sys/types.h>

#define HYBRID_UUID_PREFIX "HYBRID-"
#define MAPPER_NAME_BYTES 128

/* A table of one target. */
struct mapping {
	const char *type;
	u64 sectors;
	char parameters[1024];
	bool read_only;
	bool inert;	/* until a reload, udev starts no volume or array that it holds */
};

struct mapper_info {
	dev_t device;
	int open_count;
	bool read_only;
};

/* Called for each target of a table. Returning false ends the walk. */
typedef bool mapper_visitor(void *context, u64 start, u64 sectors, const char *type, char *text);

/* Nothing here prints. After a failure this gives the reason, and the ioctl's errno. */
const char *mapper_error(void);
int mapper_errno(void);

/* Loads @module if need be. */
bool mapper_has_target(const char *type, const char *module);
/* False if there is no such device. */
bool mapper_info(const char *name, struct mapper_info *info);
bool mapper_table(const char *name, mapper_visitor *visit, void *context);
bool mapper_status(const char *name, mapper_visitor *visit, void *context);

/*
 * Creating or reloading a device takes several ioctls. This undoes what a program that was killed
 * between them has left: a device with this @uuid but no live table, or a table that is not live.
 */
void mapper_mend(const char *name, const char *uuid);
bool mapper_create(const char *name, const char *uuid, const struct mapping *mapping);
/* The table claims its devices but never goes live. */
bool mapper_create_inactive(const char *name, const char *uuid, const struct mapping *mapping);
bool mapper_reload(const char *name, const struct mapping *mapping);
/*
 * Reloads another program's @device, with @to wherever its table names @from, which may be the
 * same. A kill leaves it running on the old table or the new.
 */
bool mapper_repoint(dev_t device, dev_t from, dev_t to);
bool mapper_remove(const char *name);
/* The caller frees *@reply, which is never NULL after a success. @reply itself may be NULL. */
bool __printf(3, 4) mapper_message(const char *name, char **reply, const char *format, ...);

#endif
