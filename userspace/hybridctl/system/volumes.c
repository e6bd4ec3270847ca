// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <glob.h>
#include <unistd.h>
#include "lib/terminal.h"
#include "lib/text.h"
#include "luks.h"
#include "lvm.h"
#include "mapper.h"
#include "volumes.h"

#define USER_POLL_NS	(500ULL * NSEC_PER_MSEC)
#define USER_POLLS	20

dev_t volume_on(dev_t device, dev_t except)
{
	struct blockdev_list holders = blockdev_holders(device);
	dev_t volume = 0;

	for (size_t i = 0; i < holders.count && !volume; i++)
		if (holders.devices[i] != except)
			volume = holders.devices[i];
	free(holders.devices);
	return volume;
}

/* These keep no state. LVM builds its pools, arrays, caches and snapshots on top of them. */
static bool note_other_target(void *context, u64 start, u64 sectors, const char *type, char *text)
{
	static const char *const plain[] = { "linear", "striped", "crypt", "error", "zero" };
	struct blockdev_text *other = context;

	for (size_t i = 0; i < ARRAY_SIZE(plain); i++)
		if (!strcmp(type, plain[i]))
			return true;
	print_to(other->text, "%s", type);
	return false;
}

static bool can_be_reloaded(dev_t device)
{
	struct blockdev_text name = blockdev_attribute(device, "dm/name"), other = {};
	struct blockdev_text path = blockdev_path(device);

	if (!name.text[0])
		warnx("%s is no device-mapper volume, so it cannot be changed while in use",
		      path.text);
	else if (!blockdev_can_be_read(device))
		warnx("%s is suspended or has no table; resume or remove it first", path.text);
	else if (!mapper_table(name.text, note_other_target, &other))
		warnx("cannot read the table of %s: %s", path.text, mapper_error());
	else if (other.text[0])
		warnx("%s has a %s target, which cannot be changed while in use%s", path.text,
		      other.text, strcmp(other.text, "mirror") ? "" : "; let any pvmove end first");
	else
		return true;
	return false;
}

bool volumes_prepare(dev_t from, dev_t to, const char *key_file)
{
	struct blockdev_list holders = blockdev_holders(from);
	bool ready = true;

	for (size_t i = 0; ready && i < holders.count; i++)
		ready = holders.devices[i] == to || (can_be_reloaded(holders.devices[i]) &&
						     luks_supply_key(holders.devices[i], key_file));
	free(holders.devices);
	return ready;
}

/* The id of a process that has the device open, or 0. */
static long process_using(dev_t device)
{
	long process = 0;
	glob_t found;

	if (glob("/proc/[0-9]*/fd/*", GLOB_NOSORT, NULL, &found))
		return 0;
	for (size_t i = 0; i < found.gl_pathc && !process; i++) {
		char target[sizeof("/dev/")] = "";

		/* A file elsewhere may lie on a server that does not answer. */
		if (readlink(found.gl_pathv[i], target, sizeof(target) - 1) > 0 &&
		    !strcmp(target, "/dev/") && blockdev_at(found.gl_pathv[i]) == device)
			process = strtol(found.gl_pathv[i] + strlen("/proc/"), NULL, 10);
	}
	globfree(&found);
	return process;
}

/*
 * An LVM command chooses its devices before it takes its lock, and keeps them open. One that has
 * chosen @device would wait for the move, and then put a volume back.
 */
static bool await_processes(dev_t device)
{
	char name[32];
	long process;

	for (int i = 0; (process = process_using(device)) && i < USER_POLLS && !interrupted(); i++)
		pause_ns(USER_POLL_NS);
	if (!process)
		return true;
	read_line(name, sizeof(name), "/proc/%ld/comm", process);
	warnx("%s is open in %s, process %ld; end that first", blockdev_path(device).text, name,
	      process);
	return false;
}

static bool repoint(dev_t volume, dev_t from, dev_t to)
{
	if (!can_be_reloaded(volume))
		return false;
	if (mapper_repoint(volume, from, to))
		return true;
	warnx("cannot reload %s: %s", blockdev_path(volume).text,
	      mapper_errno() == ENOKEY ? "that takes its passphrase" : mapper_error());
	return false;
}

bool volumes_move(dev_t from, dev_t to)
{
	struct blockdev_list above, holders;
	struct lvm_locks locks;
	bool moved;

	if (!await_processes(from))
		return false;
	above = blockdev_above(from);
	moved = lvm_lock(&above, &locks);
	holders = blockdev_holders(from);
	for (size_t i = 0; moved && i < holders.count; i++)
		moved = holders.devices[i] == to || repoint(holders.devices[i], from, to);
	lvm_unlock(&locks);
	free(holders.devices);
	free(above.devices);
	return moved;
}

bool drops_flushes(dev_t device)
{
	return blockdev_attribute(device, "ro").text[0] != '1' &&
	       !strcmp(blockdev_attribute(blockdev_parent(device) ?: device,
					  "queue/write_cache").text, "write through");
}

bool volumes_prepare_flushes(dev_t disk, dev_t hybrid, const char *key_file)
{
	struct blockdev_list above = blockdev_above(disk);
	bool ready = true;

	for (size_t i = 0; ready && drops_flushes(disk) && i < above.count; i++) {
		dev_t volume = above.devices[i];

		if (volume == hybrid || !drops_flushes(volume))
			continue;
		ready = can_be_reloaded(volume) && luks_supply_key(volume, key_file);
		if (!ready)
			warnx("it would have to be, since %s reports no write cache and the hybrid has one",
			      blockdev_path(disk).text);
	}
	free(above.devices);
	return ready;
}

bool volumes_pass_flushes(dev_t hybrid)
{
	struct blockdev_list above = blockdev_above(hybrid);
	struct lvm_locks locks;
	bool passed = lvm_lock(&above, &locks);

	for (size_t i = 0; passed && i < above.count; i++) {
		dev_t volume = above.devices[i];

		passed = !drops_flushes(volume) ||
			 (repoint(volume, 0, 0) && !drops_flushes(volume));
		if (!passed)
			warnx("%s would pass no flush to the hybrid", blockdev_path(volume).text);
	}
	lvm_unlock(&locks);
	free(above.devices);
	return passed;
}
