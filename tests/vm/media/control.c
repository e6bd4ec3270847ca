// SPDX-License-Identifier: GPL-2.0-only
/*
 * The switches, in /sys/kernel/debug/media. Each medium has a directory of
 * counters there, and "control" takes these commands:
 *
 *   create NAME hdd|ssd|nvme|stick [KEY=NUMBER]...	gives /dev/NAME; see set_option()
 *   off [NAME], on [NAME]			the power of one medium, or of all
 *   off_after COUNT				of all, at that many more writes and flushes
 *   unplug NAME, plug NAME NODE		removal, and a return as /dev/NODE
 *   bad NAME SECTOR COUNT reads|writes|zeroes|all
 *						the one range that fails; 0 sectors heals it
 *   rot NAME BYTE				flips one bit
 *   readonly NAME 0|1
 *   resize NAME MIB
 */
#include <linux/debugfs.h>
#include <linux/module.h>
#include "medium.h"

#define MIB_SHIFT (20 - SECTOR_SHIFT)

static DEFINE_MUTEX(control_mutex);
static struct dentry *directory;

static struct medium *find_medium(const char *name)
{
	struct medium *medium;

	list_for_each_entry(medium, &media, link)
		if (!strcmp(medium->name, name))
			return medium;
	return NULL;
}

/* What only creation needs. */
struct birth {
	u64 seed;
	bool preallocate;
};

/* It reads 64 KiB past each request, and up to 1 MiB while it is idle. */
static void set_read_segments(struct disk_model *disk, u64 segments)
{
	disk->read_segments = segments;
	disk->read_ahead_sectors = 2048;
	disk->least_ahead_sectors = 128;
}

static int set_option(struct medium *medium, struct birth *birth, char *option)
{
	struct timing_model *model = &medium->model;
	const char *key = strsep(&option, "=");
	u64 value;

	if (!option || kstrtou64(option, 0, &value))
		return -EINVAL;
	if (!strcmp(key, "mib"))
		model->sectors = value << MIB_SHIFT;
	else if (!strcmp(key, "block") && (value == 512 || value == 4096))
		medium->block_bytes = value;
	else if (!strcmp(key, "write_cache"))
		model->write_cache = value;
	else if (!strcmp(key, "fua"))
		model->fua = value;
	else if (!strcmp(key, "discard"))
		model->discard = value;
	else if (!strcmp(key, "zeroes"))
		medium->write_zeroes = value;
	else if (!strcmp(key, "flush_us"))
		model->flush_ns = value * NSEC_PER_USEC;
	else if (!strcmp(key, "read_segments") && value && value <= 16)
		set_read_segments(&model->disk, value);
	else if (!strcmp(key, "spin_down_ms"))
		model->disk.spin_down_after_ns = value * NSEC_PER_MSEC;
	else if (!strcmp(key, "lossy"))
		medium->lossy = value;
	else if (!strcmp(key, "seed"))
		birth->seed = value;
	else if (!strcmp(key, "preallocate"))	/* for tests that exhaust the guest's memory */
		birth->preallocate = value;
	else
		return -EINVAL;
	return 0;
}

static void publish_counters(struct medium *medium)
{
	struct dentry *parent = debugfs_create_dir(medium->name, directory);
	struct timing_counters *timing = &medium->timing.counters;
	struct medium_counters *counters = &medium->counters;

	debugfs_create_u64("read_sectors", 0444, parent, &counters->read_sectors);
	debugfs_create_u64("written_sectors", 0444, parent, &counters->written_sectors);
	debugfs_create_u64("discarded_sectors", 0444, parent, &counters->discarded_sectors);
	debugfs_create_u64("zeroed_sectors", 0444, parent, &counters->zeroed_sectors);
	debugfs_create_u64("flushes", 0444, parent, &counters->flushes);
	debugfs_create_u64("fua_writes", 0444, parent, &counters->fua_writes);
	debugfs_create_u64("failures", 0444, parent, &counters->failures);
	debugfs_create_u64("busy_ns", 0444, parent, &timing->busy_ns);
	debugfs_create_u64("seeks", 0444, parent, &timing->seeks);
	debugfs_create_u64("seek_ns", 0444, parent, &timing->seek_ns);
	debugfs_create_u64("spin_ups", 0444, parent, &timing->spin_ups);
	debugfs_create_u64("standby_ns", 0444, parent, &timing->standby_ns);
	debugfs_create_u64("programmed_sectors", 0444, parent, &timing->programmed_sectors);
}

static const struct timing_model *find_model(const char *kind)
{
	if (!strcmp(kind, "hdd"))
		return &timing_desktop_disk;
	if (!strcmp(kind, "ssd"))
		return &timing_sata_ssd;
	if (!strcmp(kind, "nvme"))
		return &timing_nvme_ssd;
	return strcmp(kind, "stick") ? NULL : &timing_usb_stick;
}

static int create(const char *name, const char *kind, char **options)
{
	const struct timing_model *model = find_model(kind);
	struct birth birth = { .seed = 1 };
	struct medium *medium;
	int err = 0;

	if (!model || find_medium(name))
		return -EINVAL;
	medium = kzalloc(sizeof(*medium), GFP_KERNEL);
	if (!medium)
		return -ENOMEM;
	strscpy(medium->name, name, sizeof(medium->name));
	medium->model = *model;
	medium->block_bytes = SECTOR_SIZE;
	while (*options && !err)
		err = set_option(medium, &birth, *options++);
	if (!err)
		err = medium_start(medium, birth.seed);
	if (err) {
		kfree(medium);
		return err;
	}
	if (birth.preallocate)
		store_preallocate(&medium->store, medium->model.sectors);
	publish_counters(medium);
	return medium_plug(medium, name);
}

static int set_bad_range(struct medium *medium, u64 start, const char *count, const char *which)
{
	bool all = !strcmp(which, "all");
	u64 sectors;

	if (kstrtou64(count, 0, &sectors))
		return -EINVAL;
	medium->bad = (struct bad_range) {
		.start = start,
		.end = start + sectors,
		.reads = sectors && (all || !strcmp(which, "reads")),
		.writes = sectors && (all || !strcmp(which, "writes")),
		.zeroes = sectors && !strcmp(which, "zeroes"),
	};
	return 0;
}

/* The commands that take effect between two requests. */
static int run_locked(struct medium *medium, int argc, char **argv)
{
	u64 number;

	if (argc == 1 && !strcmp(argv[0], "off"))
		media_cut_power();
	else if (argc == 2 && !strcmp(argv[0], "off_after"))
		return kstrtou64(argv[1], 0, &commands_until_cut);
	else if (medium && argc == 2 && !strcmp(argv[0], "off"))
		medium_cut_power(medium);
	else if (!medium || argc < 3 || kstrtou64(argv[2], 0, &number))
		return -EINVAL;
	else if (argc == 3 && !strcmp(argv[0], "rot"))
		store_flip_bit(&medium->store, number);
	else if (argc == 5 && !strcmp(argv[0], "bad"))
		return set_bad_range(medium, number, argv[3], argv[4]);
	else
		return -EINVAL;
	return 0;
}

static int run(int argc, char **argv)
{
	struct medium *medium = argc > 1 ? find_medium(argv[1]) : NULL;
	bool plugged = medium && medium->disk;
	u64 number;
	int err = 0;

	if (argc >= 3 && !strcmp(argv[0], "create")) {
		err = create(argv[1], argv[2], argv + 3);
	} else if (argc == 1 && !strcmp(argv[0], "on")) {
		list_for_each_entry(medium, &media, link)
			medium_power_on(medium);
	} else if (plugged && argc == 2 && !strcmp(argv[0], "on")) {
		medium_power_on(medium);
	} else if (plugged && argc == 2 && !strcmp(argv[0], "unplug")) {
		medium_unplug(medium);
	} else if (medium && !plugged && argc == 3 && !strcmp(argv[0], "plug")) {
		err = medium_plug(medium, argv[2]);
	} else if (plugged && argc == 3 && !strcmp(argv[0], "readonly")) {
		set_disk_ro(medium->disk, strcmp(argv[2], "0"));
	} else if (plugged && argc == 3 && !strcmp(argv[0], "resize")) {
		err = kstrtou64(argv[2], 0, &number);
		if (!err)
			medium_resize(medium, number << MIB_SHIFT);
	} else {
		spin_lock_irq(&media_lock);
		err = run_locked(medium, argc, argv);
		spin_unlock_irq(&media_lock);
	}
	return err;
}

static ssize_t write_control(struct file *file, const char __user *text, size_t bytes, loff_t *pos)
{
	char *line = memdup_user_nul(text, bytes), **argv;
	int argc, err;

	if (IS_ERR(line))
		return PTR_ERR(line);
	argv = argv_split(GFP_KERNEL, line, &argc);
	kfree(line);
	if (!argv)
		return -ENOMEM;
	mutex_lock(&control_mutex);
	err = run(argc, argv);
	mutex_unlock(&control_mutex);
	argv_free(argv);
	return err ? err : bytes;
}

static const struct file_operations control_ops = { .owner = THIS_MODULE, .write = write_control };

static int __init media_init(void)
{
	directory = debugfs_create_dir("media", NULL);
	debugfs_create_file("control", 0200, directory, NULL, &control_ops);
	debugfs_create_u64("power_cuts", 0444, directory, &power_cuts);
	return 0;
}

static void __exit media_exit(void)
{
	struct medium *medium, *next;

	debugfs_remove(directory);
	list_for_each_entry_safe(medium, next, &media, link) {
		medium_stop(medium);
		kfree(medium);
	}
}

module_init(media_init);
module_exit(media_exit);
MODULE_DESCRIPTION("Modelled disks, SSDs and flash sticks for tests and benchmarks");
MODULE_LICENSE("GPL");
