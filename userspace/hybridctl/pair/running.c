// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <unistd.h>
#include "hybridctl/system/mounts.h"
#include "lib/blockdev.h"
#include "lib/text.h"
#include "record.h"
#include "running.h"
#include "unprivileged.h"

bool is_hybrid(dev_t device)
{
	return blockdev_attribute(device, "hybrid/state").text[0] ||
	       (starts_with(blockdev_attribute(device, "dm/uuid").text, HYBRID_UUID_PREFIX) &&
		blockdev_sectors(device));
}

bool rests_on_hybrid(dev_t device)
{
	struct blockdev_list all = blockdev_all();
	bool rests = false;

	for (size_t i = 0; i < all.count && !rests; i++)
		rests = is_hybrid(all.devices[i]) && blockdev_rests_on(device, all.devices[i]);
	free(all.devices);
	return rests;
}

bool is_running(const char *name)
{
	struct mapper_info info;

	if (geteuid())
		return is_hybrid(mapped_device_named(name));
	return mapper_info(name, &info) && is_hybrid(info.device);
}

enum hyb_state state_named(const char *name)
{
	enum hyb_state state = HYB_STATE_OK;

	while (state < HYB_STATE_FAILED && strcmp(name, hyb_state_name(state)) != 0)
		state++;
	return state;
}

/* Keys that this version does not know are skipped, here and in the status. */
static bool parse_table(void *context, u64 start, u64 sectors, const char *type, char *text)
{
	struct running *hybrid = context;
	const char *key, *value;

	if (strcmp(type, "hybrid") != 0 && strcmp(type, "linear") != 0)
		return false;
	hybrid->sectors = sectors;
	hybrid->disk = blockdev_parse(strsep(&text, " "));
	hybrid->flash = blockdev_parse(strsep(&text, " ") ?: "");
	strsep(&text, " ");
	hyb_settings_default(&hybrid->settings);
	while ((key = strsep(&text, " ")) && (value = strsep(&text, " ")))
		if (hyb_tunable_find(key))
			hyb_tunable_parse(hyb_tunable_find(key), value, &hybrid->settings);
	return false;
}

static void take_status_pair(struct running *hybrid, const char *key, const char *value)
{
	if (!strcmp(key, "log_id"))
		print_to(hybrid->log_id, "%s", value);
	else if (!strcmp(key, "start_id"))
		kstrtou64(value, 10, &hybrid->start_id);
	else if (!strcmp(key, "recovery_us"))
		kstrtou64(value, 10, &hybrid->recovery_us);
	for (size_t i = 0; i < HYB_STAT_COUNT; i++)
		if (!strcmp(key, hyb_stat_infos[i].name))
			kstrtou64(value, 10, hyb_stat(&hybrid->stats, &hyb_stat_infos[i]));
}

static bool parse_status(void *context, u64 start, u64 sectors, const char *type, char *text)
{
	const char *state = strsep(&text, " "), *key, *value;
	struct running *hybrid = context;

	if (!strcmp(type, "linear")) {
		hybrid->state = HYB_STATE_DISK_ONLY;
		hybrid->stats = (struct hyb_stats){};
		hybrid->log_id[0] = '\0';
		return false;
	}
	hybrid->state = state_named(state);
	take_status_pair(hybrid, "dirty_bytes", strsep(&text, " ") ?: "");
	strsep(&text, " ");
	while ((key = strsep(&text, " ")) && (value = strsep(&text, " ")))
		take_status_pair(hybrid, key, value);
	return false;
}

bool running_refresh(struct running *hybrid)
{
	struct mapper_info info;

	if (geteuid())
		return read_from_sysfs(hybrid);
	hybrid->sectors = 0;
	hybrid->state = HYB_STATE_FAILED;
	/* If the status cannot be read, no caller may take the device for drained. */
	hybrid->stats.dirty_bytes = U64_MAX;
	if (!mapper_table(hybrid->name, parse_table, hybrid) ||
	    !mapper_status(hybrid->name, parse_status, hybrid) ||
	    !mapper_info(hybrid->name, &info)) {
		warnx("cannot read the state of %s: %s", hybrid->name, mapper_error());
		return false;
	}
	hybrid->device = info.device;
	hybrid->open_count = info.open_count;
	hybrid->read_only = info.read_only;
	if (!hybrid->sectors)
		warnx("%s is no longer a hybrid device", hybrid->name);
	return hybrid->sectors;
}

static bool read_device(dev_t device, struct running *hybrid)
{
	*hybrid = (struct running){};
	print_to(hybrid->name, "%s", blockdev_attribute(device, "dm/name").text);
	return running_refresh(hybrid);
}

/* Counts the hybrids that @which names, or else lies on, and gives one of them. */
static size_t match_hybrids(const char *which, dev_t *found)
{
	dev_t above = which && strpbrk(which, "/.") ? blockdev_at(which) ?: device_under(which) : 0;
	struct blockdev_list all = blockdev_all();
	size_t count = 0;

	for (size_t i = 0; i < all.count; i++) {
		dev_t device = all.devices[i];
		bool named = which && !strcmp(which, blockdev_attribute(device, "dm/name").text);

		if (!is_hybrid(device) || (which && !named && !blockdev_rests_on(above, device)))
			continue;
		*found = device;
		count = named ? 1 : count + 1;
		if (named)
			break;
	}
	free(all.devices);
	return count;
}

bool running_find(const char *which, struct running *hybrid)
{
	dev_t device = 0;
	size_t count = match_hybrids(which, &device);

	if (count == 1)
		return read_device(device, hybrid);
	if (count)
		warnx("there are %zu hybrid devices%s%s; name one of them", count,
		      which ? " under " : "", which ?: "");
	else if (!which)
		warnx("there is no hybrid device; 'hybridctl attach' makes one");
	else if (record_exists(which))
		warnx("%s is not running; 'hybridctl assemble %s' starts it, or says why not",
		      which, which);
	else
		warnx("%s is not a hybrid device, nor on one; 'hybridctl status' lists them",
		      which);
	return false;
}

bool running_find_all(int count, char *const *which, struct running_list *list)
{
	struct blockdev_list all = blockdev_all();
	size_t candidates = count ? count : all.count;
	bool found = true;

	*list = (struct running_list){};
	for (size_t i = 0; found && i < candidates; i++) {
		struct running *hybrid;

		if (!count && !is_hybrid(all.devices[i]))
			continue;
		list->devices = make_room(list->devices, list->count, sizeof(*list->devices));
		hybrid = &list->devices[list->count++];
		found = count ? running_find(which[i], hybrid) :
				read_device(all.devices[i], hybrid);
	}
	free(all.devices);
	if (!found) {
		free(list->devices);
		*list = (struct running_list){};
	}
	return found;
}

static bool read_histogram(const struct running *hybrid, const char *name,
			   struct hyb_histogram *histogram)
{
	char line[1024], *next;

	if (!read_line(line, sizeof(line), "/sys/dev/block/%u:%u/hybrid/%s_latency",
		       major(hybrid->device), minor(hybrid->device), name)) {
		warnx("cannot read the %s latencies of %s from sysfs", name, hybrid->name);
		return false;
	}
	histogram->total_ns = strtoull(line, &next, 10);
	for (int i = 0; i < HYB_LATENCY_BUCKETS; i++)
		histogram->buckets[i] = strtoull(next, &next, 10);
	return true;
}

bool running_latencies(const struct running *hybrid, struct hyb_latencies *latencies)
{
	if (!hybrid->log_id[0]) {
		*latencies = (struct hyb_latencies){};
		return true;
	}
	return read_histogram(hybrid, "read", &latencies->read) &&
	       read_histogram(hybrid, "write", &latencies->write) &&
	       read_histogram(hybrid, "flush", &latencies->flush);
}

bool running_is_healthy(const struct running *hybrid)
{
	return hybrid->state == HYB_STATE_OK || hybrid->state == HYB_STATE_READ_ONLY;
}

bool running_has_log(const struct running *hybrid)
{
	return hybrid->state != HYB_STATE_DISK_ONLY && hybrid->state != HYB_STATE_RESCUING;
}

const char *running_refusal(const struct running *hybrid)
{
	if (!hybrid->flash)
		return "it has no flash; 'hybridctl replace-flash' gives it one";
	if (mapper_errno() == EBUSY)
		return "it is suspended, or its table is being replaced";
	if (mapper_errno() == E2BIG)
		return "that would make too many separate pins";
	if (mapper_errno() == EAGAIN)
		return "a failing or absent disk has filled its log, so a restart may undo this";
	if (mapper_errno() == EROFS)
		return "it is read-only";
	if (mapper_errno() == EIO && !running_is_healthy(hybrid))
		return hyb_state_advice(hybrid->state);
	return mapper_error();
}

bool running_tell(const struct running *hybrid, const char *message)
{
	if (mapper_message(hybrid->name, NULL, "%s", message))
		return true;
	warnx("%s refused '%s': %s", hybrid->name, message, running_refusal(hybrid));
	return false;
}

bool running_configure(struct running *hybrid, const struct hyb_settings *settings)
{
	struct settings_text message = settings_message(&hybrid->settings, settings);

	if (message.text[0] && !running_tell(hybrid, message.text))
		return false;
	hybrid->settings = *settings;
	return true;
}

bool running_pins(const struct running *hybrid, struct range_list *pins)
{
	u64 sector, sectors;
	char *reply;
	int length;

	*pins = (struct range_list){};
	if (!hybrid->flash)
		return true;
	if (!mapper_message(hybrid->name, &reply, "list_pins")) {
		warnx("cannot list the pins of %s: %s", hybrid->name, mapper_error());
		return false;
	}
	for (char *next = reply; sscanf(next, "%llu %llu%n", &sector, &sectors, &length) == 2;
	     next += length)
		range_list_add(pins, sector, sectors);
	free(reply);
	return true;
}
