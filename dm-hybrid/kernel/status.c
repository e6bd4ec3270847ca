// SPDX-License-Identifier: GPL-2.0-only
/* The figures of an instance, and the status and table lines. */
#include "../core/table.h"
#include "target.h"

/* log_id, start_id and recovery_us */
#define IDENTITY_KEYS 3

void hybrid_read_figures(struct hybrid *hybrid, struct hybrid_figures *figures)
{
	lockdep_assert_held(&hybrid->control);
	/* So that a read that has returned is counted. */
	flush_delayed_work(&hybrid->flash->hits_work);
	spin_lock(&hybrid->flash->lock);
	figures->state = hybrid->refused ? HYB_STATE_FAILED : hyb_state(hybrid->core);
	/* The core learns of a removed disk only from its next I/O. */
	if (figures->state == HYB_STATE_OK && hybrid_device_is_gone(hybrid->disk.bdev))
		figures->state = HYB_STATE_DISK_ERRORS;
	hyb_read_stats(hybrid->core, &figures->stats);
	memcpy(figures->log_id, hyb_id(hybrid->core), HYB_ID_BYTES);
	figures->start_id = hyb_start_id(hybrid->core);
	spin_unlock(&hybrid->flash->lock);
	figures->recovery_us = hybrid->recovery_us;
}

/* <state> <dirty_bytes> <#words> <key> <value> ... */
static void emit_info(struct hybrid *hybrid, char *result, unsigned int maxlen)
{
	struct hybrid_figures figures;
	unsigned int i, sz = 0;

	hybrid_read_figures(hybrid, &figures);
	DMEMIT("%s %llu %zu", hyb_state_name(figures.state), figures.stats.dirty_bytes,
	       2 * (IDENTITY_KEYS + HYB_STAT_COUNT));
	DMEMIT(" log_id %pUb start_id %llu recovery_us %llu", figures.log_id, figures.start_id,
	       figures.recovery_us);
	for (i = 0; i < HYB_STAT_COUNT; i++)
		DMEMIT(" %s %llu", hyb_stat_infos[i].name,
		       *hyb_stat(&figures.stats, &hyb_stat_infos[i]));
}

/* The live table shows what messages and sysfs have changed; an inactive one, its own words. */
static struct hyb_settings settings_of(struct dm_target *ti)
{
	struct hybrid_table *table = ti->private;
	struct hybrid *hybrid = table->hybrid;
	struct hyb_settings settings;

	spin_lock(&hybrid->flash->lock);
	settings = hybrid->owner == ti ? *hyb_settings(hybrid->core) : table->settings;
	spin_unlock(&hybrid->flash->lock);
	return settings;
}

/* <disk> <flash> [<#words> <key> <value> ...] */
static void emit_table(struct dm_target *ti, char *result, unsigned int maxlen)
{
	struct hyb_settings settings = settings_of(ti);
	struct hybrid_table *table = ti->private;
	char options[HYB_OPTIONS_BYTES];
	unsigned int sz = 0;

	hyb_table_format_options(&settings, options);
	DMEMIT("%s %s%s", table->disk->name, table->flash->name, options);
}

static void emit_measurement(struct dm_target *ti, char *result, unsigned int maxlen)
{
	struct hyb_settings settings = settings_of(ti);
	struct hybrid_table *table = ti->private;
	char value[HYB_VALUE_BYTES];
	unsigned int i, sz = 0;

	DMEMIT_TARGET_NAME_VERSION(ti->type);
	DMEMIT(",disk=%s,flash=%s", table->disk->name, table->flash->name);
	for (i = 0; i < HYB_TUNABLE_COUNT; i++) {
		hyb_tunable_format(&hyb_tunables[i], &settings, value);
		DMEMIT(",%s=%s", hyb_tunables[i].name, value);
	}
	DMEMIT(";");
}

void hybrid_status(struct dm_target *ti, status_type_t type, unsigned int status_flags,
		   char *result, unsigned int maxlen)
{
	struct hybrid *hybrid = ((struct hybrid_table *)ti->private)->hybrid;

	mutex_lock(&hybrid->control);
	switch (type) {
	case STATUSTYPE_INFO:
		emit_info(hybrid, result, maxlen);
		break;
	case STATUSTYPE_TABLE:
		emit_table(ti, result, maxlen);
		break;
	case STATUSTYPE_IMA:
		emit_measurement(ti, result, maxlen);
		break;
	}
	mutex_unlock(&hybrid->control);
}
