// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include "dm-hybrid/core/table.h"
#include "hybridctl/system/volumes.h"
#include "lib/blockdev.h"
#include "lib/text.h"
#include "record.h"
#include "refusal.h"
#include "sharing.h"
#include "table.h"

bool table_is_read_only(const struct table *table)
{
	return table->read_only || blockdev_attribute(table->disk, "ro").text[0] == '1' ||
	       blockdev_attribute(table->flash, "ro").text[0] == '1';
}

static struct mapping mapping_of(const struct table *table, u64 sectors, bool read_only)
{
	struct mapping mapping = { "hybrid", sectors, .read_only = read_only };
	char options[HYB_OPTIONS_BYTES], *pairs;
	unsigned long words;

	hyb_table_format_options(&table->settings, options);
	words = strtoul(options, &pairs, 10) + (table->force_replay ? 2 : 0);
	print_to(mapping.parameters, "%u:%u %u:%u", major(table->disk), minor(table->disk),
		 major(table->flash), minor(table->flash));
	if (words)
		append_to(mapping.parameters, " %lu%s", words, pairs);
	if (table->force_replay)
		append_to(mapping.parameters, " force_replay %llu", table->force_replay);
	return mapping;
}

static struct mapping linear_mapping(dev_t disk, u64 sectors)
{
	struct mapping linear = { "linear", sectors };

	print_to(linear.parameters, "%u:%u 0", major(disk), minor(disk));
	return linear;
}

static bool create_device(const char *name, const struct mapping *mapping, struct running *hybrid)
{
	char uuid[MAPPER_NAME_BYTES];

	*hybrid = (struct running){};
	print_to(hybrid->name, "%s", name);
	print_to(uuid, HYBRID_UUID_PREFIX "%s", name);
	return mapper_create(name, uuid, mapping);
}

/*
 * The log may have been shared by a message, or after the initramfs got its copy of the record.
 * Finding that out takes a look at every segment, so it is done only after a refusal.
 */
static bool fit_to_shared_log(struct table *table)
{
	if (table->settings.shared || !log_is_shared(table->flash))
		return false;
	table->settings = shared_settings(&table->settings);
	return true;
}

static bool create(const char *name, struct table table, struct running *hybrid)
{
	char reason[256];
	int error;

	do {
		struct mapping mapping = mapping_of(&table, blockdev_sectors(table.disk),
						    table_is_read_only(&table));

		if (create_device(name, &mapping, hybrid))
			return running_refresh(hybrid);
		error = mapper_errno();
		print_to(reason, "%s", mapper_error());
	} while (fit_to_shared_log(&table));
	warnx("cannot start %s: %s", name, reason);
	explain_refusal(name, &table, NULL, error);
	return false;
}

bool table_create_linear(const char *name, dev_t disk, struct running *hybrid)
{
	struct mapping linear = linear_mapping(disk, blockdev_sectors(disk));

	if (create_device(name, &linear, hybrid))
		return running_refresh(hybrid);
	warnx("cannot start %s: %s", name, mapper_error());
	return false;
}

bool table_create(const char *name, const struct table *table, struct running *hybrid)
{
	struct hyb_settings settings = table->settings;
	struct table cold = *table;

	if (!record_is_cold(name))
		return create(name, *table, hybrid);
	cold.settings.keep_clean = HYB_KEEP_CLEAN_NO;
	if (!create(name, cold, hybrid))
		return false;
	if (hybrid->settings.shared)
		settings = shared_settings(&settings);
	/*
	 * The pair runs. Whatever fails here only makes another start cold.
	 * A flush waits for the start, and so until the log has durably given up its copies.
	 */
	if (running_configure(hybrid, &settings) && !hybrid->read_only &&
	    blockdev_flush(hybrid->device))
		record_set_cold(name, false);
	return running_refresh(hybrid);
}

bool table_reload(struct running *hybrid, const struct table *table)
{
	dev_t bystander = hybrid->flash ? 0 : volume_on(hybrid->disk, hybrid->device);
	struct table fitting = *table;
	char reason[256];
	int error;

	/* Device-mapper lets the two share the disk, and the volume would miss what is logged. */
	if (bystander) {
		warnx("%s cannot take a flash while %s uses its bare disk", hybrid->name,
		      blockdev_path(bystander).text);
		return false;
	}
	do {
		struct mapping mapping = mapping_of(&fitting, hybrid->sectors, hybrid->read_only);

		if (mapper_reload(hybrid->name, &mapping))
			return running_refresh(hybrid);
		error = mapper_errno();
		print_to(reason, "%s", mapper_error());
	} while (fit_to_shared_log(&fitting));
	warnx("%s cannot take %s as its flash: %s", hybrid->name, blockdev_path(table->flash).text,
	      reason);
	explain_refusal(hybrid->name, &fitting, hybrid, error);
	return false;
}

bool table_drop_flash(struct running *hybrid)
{
	struct mapping linear = linear_mapping(hybrid->disk, hybrid->sectors);

	if (mapper_reload(hybrid->name, &linear))
		return running_refresh(hybrid);
	warnx("%s cannot let go of its flash: %s", hybrid->name, mapper_error());
	return false;
}
