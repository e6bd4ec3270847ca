// SPDX-License-Identifier: GPL-2.0-only
#include <libdevmapper.h>
#include <stdarg.h>
#include <sys/sysmacros.h>
#include <unistd.h>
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
static bool run_with_udev(struct dm_task *task)
{
	uint32_t cookie = 0;
	bool done = dm_task_set_cookie(task, &cookie, 0) && run_task(task);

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

	if (!task || !dm_task_no_flush(task) || !run_task(task))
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

void mapper_mend(const char *name, const char *uuid)
{
	struct dm_task *task = new_task(DM_DEVICE_INFO, name);
	struct dm_info info = {};
	bool ours;

	ours = task && run_task(task) && dm_task_get_info(task, &info) && info.exists &&
	       !strcmp(dm_task_get_uuid(task), uuid);
	finish(task, ours);
	if (ours && !info.live_table) {
		info.exists = !mapper_remove(name);
	} else if (ours && info.inactive_table) {
		task = new_task(DM_DEVICE_CLEAR, name);
		finish(task, task && run_task(task));
	}
	mend_node(name, info.exists);
}

bool mapper_create(const char *name, const char *uuid, const struct mapping *mapping)
{
	struct dm_task *task = new_task(DM_DEVICE_CREATE, name);

	if (!finish(task, task && dm_task_set_uuid(task, uuid) && add_table(task, mapping) &&
		    run_with_udev(task)))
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
bool mapper_reload(const char *name, const struct mapping *mapping)
{
	struct dm_task *task;

	if (!load(name, mapping))
		return false;
	task = new_task(DM_DEVICE_RESUME, name);
	return finish(task, task && dm_task_skip_lockfs(task) && run_with_udev(task));
}

bool mapper_remove(const char *name)
{
	struct dm_task *task = new_task(DM_DEVICE_REMOVE, name);

	/* udev may have the device open for a moment. */
	return finish(task, task && dm_task_retry_remove(task) && run_with_udev(task));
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
