// SPDX-License-Identifier: GPL-2.0-only
#include <libdevmapper.h>
#include <stdarg.h>
#include <sys/sysmacros.h>
#include <unistd.h>
#include "lib/blockdev.h"
#include "lib/memory.h"
#include "lib/program.h"
#include "lib/text.h"
#include "mapper.h"

static const char *reason;
static int last_errno;

const char *mapper_error(void)
{
	return reason ?: strerror(last_errno);
}

int mapper_errno(void)
{
	return last_errno;
}

static void ignore_log(int level, const char *file, int line, int error, const char *format, ...)
{
}

static struct dm_task *new_task(int type, const char *name)
{
	struct dm_task *task;

	dm_log_with_errno_init(ignore_log);
	task = dm_task_create(type);
	if (task && (!name || dm_task_set_name(task, name)))
		return task;
	last_errno = EINVAL;
	reason = geteuid() ? "only root may use device-mapper" :
		 task	   ? "that is not a valid name" :
			     "the kernel has no device-mapper";
	if (task)
		dm_task_destroy(task);
	return NULL;
}

static bool run_task(struct dm_task *task)
{
	if (dm_task_run(task))
		return true;
	reason = NULL;
	last_errno = dm_task_get_errno(task) ?: EINVAL;
	return false;
}

static bool finish(struct dm_task *task, bool done)
{
	if (task)
		dm_task_destroy(task);
	return done;
}

/* Returns once udev has made or removed the device's links. */
static bool run_with_udev(struct dm_task *task, uint16_t udev_flags)
{
	uint32_t cookie = 0;
	bool done = dm_task_set_cookie(task, &cookie, udev_flags) && run_task(task);

	dm_udev_wait(cookie);
	return done;
}

static bool lists_target(const char *type)
{
	struct dm_task *task = new_task(DM_DEVICE_LIST_VERSIONS, NULL);
	struct dm_versions *target;

	if (!task || !run_task(task))
		return finish(task, false);
	for (target = dm_task_get_versions(task); strcmp(target->name, type) != 0;
	     target = (void *)target + target->next)
		if (!target->next)
			return finish(task, false);
	return finish(task, true);
}

bool mapper_has_target(const char *type, const char *module)
{
	if (lists_target(type))
		return true;
	program_run((const char *[]){ "modprobe", "-q", module, NULL });
	return lists_target(type);
}

bool mapper_info(const char *name, struct mapper_info *info)
{
	struct dm_task *task = new_task(DM_DEVICE_INFO, name);
	struct dm_info found;

	if (!task || !run_task(task) || !dm_task_get_info(task, &found))
		return finish(task, false);
	*info = (struct mapper_info){
		makedev(found.major, found.minor), found.open_count, found.read_only
	};
	return finish(task, found.exists);
}

static bool walk_targets(int request, const char *name, mapper_visitor *visit, void *context)
{
	struct dm_task *task = new_task(request, name);
	uint64_t start, sectors;
	char *type, *text;
	void *next = NULL;

	/* The table of dm-crypt may hold its key. */
	if (!task || !dm_task_no_flush(task) || !dm_task_secure_data(task) || !run_task(task))
		return finish(task, false);
	do {
		next = dm_get_next_target(task, next, &start, &sectors, &type, &text);
	} while (type && visit(context, start, sectors, type, text) && next);
	return finish(task, true);
}

bool mapper_table(const char *name, mapper_visitor *visit, void *context)
{
	return walk_targets(DM_DEVICE_TABLE, name, visit, context);
}

bool mapper_status(const char *name, mapper_visitor *visit, void *context)
{
	return walk_targets(DM_DEVICE_STATUS, name, visit, context);
}

static bool add_table(struct dm_task *task, const struct mapping *mapping)
{
	return dm_task_add_target(task, 0, mapping->sectors, mapping->type, mapping->parameters) &&
	       (!mapping->read_only || dm_task_set_ro(task));
}

static bool load(const char *name, const struct mapping *mapping)
{
	struct dm_task *task = new_task(DM_DEVICE_RELOAD, name);

	return finish(task, task && add_table(task, mapping) && run_task(task));
}

static bool has_node(const char *name)
{
	char node[PATH_MAX];

	print_to(node, "%s/%s", dm_dir(), name);
	return !access(node, F_OK);
}

/* Without udev, libdevmapper makes and removes the node itself, and ignores a failure. */
static bool mend_node(const char *name, bool exists)
{
	if (has_node(name) != exists)
		dm_mknodes(name);
	return has_node(name) == exists;
}

static bool clear_inactive_table(const char *name)
{
	struct dm_task *task = new_task(DM_DEVICE_CLEAR, name);

	return finish(task, task && run_task(task));
}

void mapper_mend(const char *name, const char *uuid)
{
	struct dm_task *task = new_task(DM_DEVICE_INFO, name);
	struct dm_info info = {};
	bool ours;

	ours = task && run_task(task) && dm_task_get_info(task, &info) && info.exists &&
	       !strcmp(dm_task_get_uuid(task), uuid);
	finish(task, ours);
	if (ours && !info.live_table)
		info.exists = !mapper_remove(name);
	else if (ours && info.inactive_table)
		clear_inactive_table(name);
	mend_node(name, info.exists);
}

bool mapper_create(const char *name, const char *uuid, const struct mapping *mapping)
{
	struct dm_task *task = new_task(DM_DEVICE_CREATE, name);

	if (!finish(task, task && dm_task_set_uuid(task, uuid) && add_table(task, mapping) &&
		    run_with_udev(task, mapping->inert ? DM_UDEV_DISABLE_OTHER_RULES_FLAG : 0)))
		return false;
	reason = "its node in /dev/mapper cannot be made";
	return mend_node(name, true);
}

bool mapper_create_inactive(const char *name, const char *uuid, const struct mapping *mapping)
{
	struct dm_task *task = new_task(DM_DEVICE_CREATE, name);

	if (!finish(task, task && dm_task_set_uuid(task, uuid) && run_task(task)))
		return false;
	if (load(name, mapping))
		return true;
	task = new_task(DM_DEVICE_REMOVE, name);
	if (task)
		dm_task_run(task);
	return finish(task, false);
}

/*
 * One ioctl suspends, swaps and resumes. With two, this program could block between them
 * on a page of its own that lies on the suspended device.
 */
static bool swap_tables(const char *name, uint32_t read_ahead, uint16_t udev_flags)
{
	struct dm_task *task = new_task(DM_DEVICE_RESUME, name);

	return finish(task, task && dm_task_skip_lockfs(task) &&
		      dm_task_set_read_ahead(task, read_ahead, 0) &&
		      run_with_udev(task, udev_flags));
}

bool mapper_reload(const char *name, const struct mapping *mapping)
{
	return load(name, mapping) && swap_tables(name, DM_READ_AHEAD_AUTO, 0);
}

struct repointing {
	struct dm_task *load;
	char from[32], to[32];
	bool names_from, failed;
};

static bool repoint_target(void *context, u64 start, u64 sectors, const char *type, char *text)
{
	struct repointing *job = context;
	/* A device's number takes three characters at least, and twelve at most. */
	size_t bytes = strlen(text) * 4 + 1;
	char *parameters = must_alloc(bytes, 1);
	const char *word;

	while ((word = strsep(&text, " "))) {
		bool is_from = !strcmp(word, job->from);

		append_sized(parameters, bytes, "%s%s", is_from ? job->to : word, text ? " " : "");
		job->names_from |= is_from;
	}
	job->failed = !dm_task_add_target(job->load, start, sectors, type, parameters);
	explicit_bzero(parameters, bytes);
	free(parameters);
	return !job->failed;
}

/* These keep udev away from LVM's inner volumes, and each resume sets them anew. */
static uint16_t udev_flags_of(dev_t device)
{
	static const struct {
		const char *property;
		uint16_t flag;
	} known[] = {
		{ "DM_UDEV_DISABLE_SUBSYSTEM_RULES_FLAG", DM_UDEV_DISABLE_SUBSYSTEM_RULES_FLAG },
		{ "DM_UDEV_DISABLE_DISK_RULES_FLAG", DM_UDEV_DISABLE_DISK_RULES_FLAG },
		{ "DM_UDEV_DISABLE_OTHER_RULES_FLAG", DM_UDEV_DISABLE_OTHER_RULES_FLAG },
		{ "DM_UDEV_LOW_PRIORITY_FLAG", DM_UDEV_LOW_PRIORITY_FLAG },
	};
	uint16_t flags = 0;

	for (size_t i = 0; i < ARRAY_SIZE(known); i++)
		if (blockdev_property(device, known[i].property).text[0] == '1')
			flags |= known[i].flag;
	return flags;
}

bool mapper_repoint(dev_t device, dev_t from, dev_t to)
{
	struct blockdev_text read_ahead_kib = blockdev_attribute(device, "queue/read_ahead_kb");
	struct blockdev_text name = blockdev_attribute(device, "dm/name");
	struct repointing job = { new_task(DM_DEVICE_RELOAD, name.text) };
	struct mapper_info info;
	bool ready;

	print_to(job.from, "%u:%u", major(from), minor(from));
	print_to(job.to, "%u:%u", major(to), minor(to));
	/* A table that a killed run has left inactive holds its devices too. */
	ready = job.load && dm_task_secure_data(job.load) && clear_inactive_table(name.text) &&
		mapper_info(name.text, &info) && (!info.read_only || dm_task_set_ro(job.load)) &&
		mapper_table(name.text, repoint_target, &job) && !job.failed;
	if (!ready || (!job.names_from && from != to))
		return finish(job.load, ready);
	if (!finish(job.load, run_task(job.load)))
		return false;
	if (swap_tables(name.text, strtoul(read_ahead_kib.text, NULL, 10) * 2,
			udev_flags_of(device)))
		return true;
	clear_inactive_table(name.text);
	return false;
}

bool mapper_remove(const char *name)
{
	struct dm_task *task = new_task(DM_DEVICE_REMOVE, name);

	/* udev may have the device open for a moment. */
	return finish(task, task && dm_task_retry_remove(task) && run_with_udev(task, 0));
}

bool mapper_message(const char *name, char **reply, const char *format, ...)
{
	struct dm_task *task = new_task(DM_DEVICE_TARGET_MSG, name);
	va_list arguments;
	char message[1024];

	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	if (!task || !dm_task_set_sector(task, 0) || !dm_task_set_message(task, message) ||
	    !run_task(task))
		return finish(task, false);
	if (reply)
		*reply = strdup(dm_task_get_message_response(task) ?: "");
	return finish(task, !reply || *reply);
}
