// SPDX-License-Identifier: GPL-2.0-only
/* A file for each tunable and figure, made from the core's tables. */
#include <linux/device.h>
#include <linux/sysfs.h>

#include "engine.h"
#include "sysfs.h"

enum identity { STATE, LOG_ID, START_ID, RECOVERY_US };

static const char *const identities[] = {
	[STATE] = "state",
	[LOG_ID] = "log_id",
	[START_ID] = "start_id",
	[RECOVERY_US] = "recovery_us",
};

static const struct {
	const char *name;
	size_t offset;
} histograms[] = {
	{ "read_latency", offsetof(struct hyb_latencies, read) },
	{ "write_latency", offsetof(struct hyb_latencies, write) },
	{ "flush_latency", offsetof(struct hyb_latencies, flush) },
};

#define FILES (HYB_TUNABLE_COUNT + HYB_STAT_COUNT + ARRAY_SIZE(identities) + ARRAY_SIZE(histograms))

/* These run under @control. @index is the file's place in the table of its kind. */
typedef ssize_t show_fn(struct hybrid *hybrid, unsigned int index, char *text);

struct hybrid_file {
	struct device_attribute attribute;
	struct hybrid_sysfs *sysfs;
	show_fn *show;
	unsigned int index;
};

struct hybrid_sysfs {
	struct mutex lock;		/* keeps @hybrid in place; outside its @control */
	struct hybrid *hybrid;
	struct attribute_group group;
	unsigned int count;
	struct hybrid_file files[FILES];
	struct attribute *attributes[FILES + 1];
};

static ssize_t show_tunable(struct hybrid *hybrid, unsigned int index, char *text)
{
	char value[HYB_VALUE_BYTES];

	spin_lock(&hybrid->flash->lock);
	hyb_tunable_format(&hyb_tunables[index], hyb_settings(hybrid->core), value);
	spin_unlock(&hybrid->flash->lock);
	return sysfs_emit(text, "%s\n", value);
}

static ssize_t show_stat(struct hybrid *hybrid, unsigned int index, char *text)
{
	struct hybrid_figures figures;

	hybrid_read_figures(hybrid, &figures);
	return sysfs_emit(text, "%llu\n", *hyb_stat(&figures.stats, &hyb_stat_infos[index]));
}

static ssize_t show_identity(struct hybrid *hybrid, unsigned int index, char *text)
{
	struct hybrid_figures figures;

	hybrid_read_figures(hybrid, &figures);
	switch (index) {
	case STATE:
		return sysfs_emit(text, "%s\n", hyb_state_name(figures.state));
	case LOG_ID:
		return sysfs_emit(text, "%pUb\n", figures.log_id);
	case START_ID:
		return sysfs_emit(text, "%llu\n", figures.start_id);
	default:
		return sysfs_emit(text, "%llu\n", figures.recovery_us);
	}
}

static ssize_t show_histogram(struct hybrid *hybrid, unsigned int index, char *text)
{
	struct hyb_histogram histogram;
	unsigned int i;
	int used;

	spin_lock(&hybrid->flash->lock);
	memcpy(&histogram, (const char *)hyb_latencies(hybrid->core) + histograms[index].offset,
	       sizeof(histogram));
	spin_unlock(&hybrid->flash->lock);

	used = sysfs_emit(text, "%llu", histogram.total_ns);
	for (i = 0; i < HYB_LATENCY_BUCKETS; i++)
		used += sysfs_emit_at(text, used, " %llu", histogram.buckets[i]);
	return used + sysfs_emit_at(text, used, "\n");
}

static struct hybrid *lock_instance(struct hybrid_sysfs *sysfs)
{
	mutex_lock(&sysfs->lock);
	mutex_lock(&sysfs->hybrid->control);
	return sysfs->hybrid;
}

static void unlock_instance(struct hybrid_sysfs *sysfs)
{
	mutex_unlock(&sysfs->hybrid->control);
	mutex_unlock(&sysfs->lock);
}

static ssize_t show_file(struct device *device, struct device_attribute *attribute, char *text)
{
	struct hybrid_file *file = container_of(attribute, struct hybrid_file, attribute);
	ssize_t bytes = file->show(lock_instance(file->sysfs), file->index, text);

	unlock_instance(file->sysfs);
	return bytes;
}

static ssize_t store_tunable(struct device *device, struct device_attribute *attribute,
			     const char *text, size_t bytes)
{
	struct hybrid_file *file = container_of(attribute, struct hybrid_file, attribute);
	const struct hyb_tunable *tunable = &hyb_tunables[file->index];
	struct hybrid *hybrid = lock_instance(file->sysfs);
	struct hyb_settings settings;
	const char *refusal;
	u64 now_ns;

	now_ns = hybrid_enter(hybrid->flash);
	settings = *hyb_settings(hybrid->core);
	refusal = hyb_tunable_parse(tunable, text, &settings) ? tunable->refusal :
		  hyb_check_settings(hybrid->core, &settings);
	if (!refusal)
		hyb_configure(hybrid->core, &settings, now_ns);
	hybrid_leave(hybrid->flash);
	if (refusal)
		DMERR("%s: %s", hybrid_name(hybrid), refusal);
	unlock_instance(file->sysfs);
	return refusal ? -EINVAL : bytes;
}

static void add_file(struct hybrid_sysfs *sysfs, const char *name, show_fn *show,
		     unsigned int index)
{
	struct hybrid_file *file = &sysfs->files[sysfs->count];
	bool writable = show == show_tunable;

	*file = (struct hybrid_file) {
		.attribute.attr = { .name = name, .mode = writable ? 0644 : 0444 },
		.attribute.show = show_file,
		.attribute.store = writable ? store_tunable : NULL,
		.sysfs = sysfs,
		.show = show,
		.index = index,
	};
	sysfs_attr_init(&file->attribute.attr);
	sysfs->attributes[sysfs->count++] = &file->attribute.attr;
}

static struct kobject *parent_of(struct hybrid *hybrid)
{
	return &disk_to_dev(dm_disk(hybrid->md))->kobj;
}

static int create_directory(struct hybrid *hybrid, struct hybrid_sysfs *sysfs)
{
	unsigned int i;

	mutex_init(&sysfs->lock);
	sysfs->hybrid = hybrid;
	for (i = 0; i < HYB_TUNABLE_COUNT; i++)
		add_file(sysfs, hyb_tunables[i].name, show_tunable, i);
	for (i = 0; i < HYB_STAT_COUNT; i++)
		add_file(sysfs, hyb_stat_infos[i].name, show_stat, i);
	for (i = 0; i < ARRAY_SIZE(identities); i++)
		add_file(sysfs, identities[i], show_identity, i);
	for (i = 0; i < ARRAY_SIZE(histograms); i++)
		add_file(sysfs, histograms[i].name, show_histogram, i);
	sysfs->group.name = "hybrid";
	sysfs->group.attrs = sysfs->attributes;
	return sysfs_create_group(parent_of(hybrid), &sysfs->group);
}

void hybrid_sysfs_add(struct hybrid *hybrid)
{
	struct hybrid_sysfs *sysfs = kvzalloc(sizeof(*sysfs), GFP_KERNEL);
	int err = sysfs ? create_directory(hybrid, sysfs) : -ENOMEM;

	if (err) {
		DMERR("%s: cannot create the sysfs directory (%pe)", hybrid_name(hybrid),
		      ERR_PTR(err));
		kvfree(sysfs);
		return;
	}
	hybrid->sysfs = sysfs;
}

void hybrid_sysfs_hand_over(struct hybrid *from, struct hybrid *to)
{
	struct hybrid_sysfs *sysfs = xchg(&from->sysfs, NULL);

	if (!sysfs)
		return;
	mutex_lock(&sysfs->lock);
	sysfs->hybrid = to;
	mutex_unlock(&sysfs->lock);
	to->sysfs = sysfs;
}

void hybrid_sysfs_remove(struct hybrid *hybrid)
{
	struct hybrid_sysfs *sysfs = xchg(&hybrid->sysfs, NULL);

	if (!sysfs)
		return;
	sysfs_remove_group(parent_of(hybrid), &sysfs->group);
	mutex_destroy(&sysfs->lock);
	kvfree(sysfs);
}
