// SPDX-License-Identifier: GPL-2.0-only
/* Carrying out messages. A handler runs under @control, and returns as dm_message_fn does. */
#include <linux/delay.h>
#include "../core/message.h"
#include "engine.h"
#include "target.h"

#define HAS_REPLY	1
/* A change waits this often, and this long, for room in the log. */
#define ROOM_TRIES	50
#define ROOM_WAIT_MS	100

static int refuse(struct hybrid *hybrid, int err, const char *why)
{
	DMERR("%s: %s", hybrid_name(hybrid), why);
	return err;
}

static bool changes_the_log(enum hyb_message_kind kind)
{
	return kind != HYB_MESSAGE_SET && kind != HYB_MESSAGE_CANCEL_DRAIN &&
	       kind != HYB_MESSAGE_LIST_PINS && kind != HYB_MESSAGE_LIST_BLOCKED &&
	       kind != HYB_MESSAGE_LIST_DISKS;
}

static bool needs_a_flush(enum hyb_message_kind kind)
{
	return kind == HYB_MESSAGE_PIN || kind == HYB_MESSAGE_UNPIN ||
	       kind == HYB_MESSAGE_FORGET_DISK;
}

static int check_state(struct hybrid *hybrid, enum hyb_message_kind kind)
{
	struct hybrid_figures figures;

	if (!changes_the_log(kind))
		return 0;
	hybrid_read_figures(hybrid, &figures);
	if (figures.state == HYB_STATE_FAILED)
		return refuse(hybrid, -EIO, "The device has failed; reload its table");
	if (hybrid->read_only)
		return refuse(hybrid, -EROFS, "The device is read-only");
	if (needs_a_flush(kind) && !hybrid->running)
		return refuse(hybrid, -EBUSY,
			      "Pins and disks cannot change while the device is suspended");
	return 0;
}

static int change_pins(struct hybrid *hybrid, const struct hyb_message *message)
{
	u64 now_ns = hybrid_enter(hybrid->flash);
	int err;

	if (message->kind == HYB_MESSAGE_PIN)
		err = hyb_pin(hybrid->core, message->range, now_ns);
	else
		err = hyb_unpin(hybrid->core, message->range, now_ns);
	hybrid_leave(hybrid->flash);

	switch (err) {
	case 0:
		return 0;
	case -EINVAL:
		return refuse(hybrid, err, "The range lies past the end of the disk");
	case -ENOSPC:
		return refuse(hybrid, err, "That would pin more than pin_limit_bytes");
	case -E2BIG:
		return refuse(hybrid, err, "That would make too many separate pins");
	default:
		return refuse(hybrid, err, "Pins cannot change in this state");
	}
}

static bool next_pin(struct hybrid *hybrid, struct hyb_range *pin)
{
	bool found;

	spin_lock(&hybrid->flash->lock);
	found = hyb_next_pin(hybrid->core, pin->sector + pin->sectors, pin);
	spin_unlock(&hybrid->flash->lock);
	return found;
}

/* A reply that fills the buffer makes the caller ask again with a larger one. */
static int list_pins(struct hybrid *hybrid, char *result, unsigned int maxlen)
{
	struct hyb_range pin = { };
	unsigned int sz = 0;

	DMEMIT("%s", "");
	while (next_pin(hybrid, &pin))
		DMEMIT("%llu %llu\n", pin.sector, pin.sectors);
	return HAS_REPLY;
}

/* The index may hold millions of extents, so the lock is dropped between them. */
static bool next_blocked(struct hybrid *hybrid, struct hyb_range *range, enum hyb_dirty_kind *dirt)
{
	bool found;

	do {
		cond_resched();
		spin_lock(&hybrid->flash->lock);
		found = hyb_next_dirty(hybrid->core, range->sector + range->sectors, range, dirt);
		spin_unlock(&hybrid->flash->lock);
	} while (found && *dirt == HYB_DIRTY_PLAIN);
	return found;
}

static int list_blocked(struct hybrid *hybrid, char *result, unsigned int maxlen)
{
	struct hyb_range range = { };
	enum hyb_dirty_kind dirt;
	unsigned int sz = 0;

	DMEMIT("%s", "");
	while (sz + 1 < maxlen && next_blocked(hybrid, &range, &dirt))
		DMEMIT("%llu %llu %s\n", range.sector, range.sectors,
		       dirt == HYB_DIRTY_REFUSED ? "refused" : "damaged");
	return HAS_REPLY;
}

static bool next_disk(struct hybrid *hybrid, u32 number, struct hyb_disk_info *disk)
{
	bool found;

	spin_lock(&hybrid->flash->lock);
	found = hyb_next_disk(hybrid->core, number, disk);
	spin_unlock(&hybrid->flash->lock);
	return found;
}

/* <number> present|absent <dirty_bytes> <sectors> <start_id> <name> */
static int list_disks(struct hybrid *hybrid, char *result, unsigned int maxlen)
{
	struct hyb_disk_info disk;
	unsigned int sz = 0;
	u32 number;

	DMEMIT("%s", "");
	for (number = 0; next_disk(hybrid, number, &disk); number = disk.number + 1)
		DMEMIT("%u %s %llu %llu %llu %llx %*pE\n", disk.number,
		       disk.present ? "present" : "absent", disk.dirty_bytes, disk.sectors,
		       disk.last_start_id, disk.label.name,
		       (int)strnlen(disk.label.text, HYB_NAME_BYTES), disk.label.text);
	return HAS_REPLY;
}

static int forget_disk(struct hybrid *hybrid, const struct hyb_message *message)
{
	int err;

	mutex_lock(&hybrid->flash->setup);
	err = hyb_forget_disk(hybrid->core, message->disk_number, message->last_start_id);
	mutex_unlock(&hybrid->flash->setup);

	switch (err) {
	case 0:
		DMINFO("%s: the log has forgotten disk %u", hybrid_name(hybrid),
		       message->disk_number);
		return 0;
	case -ENOENT:
		return refuse(hybrid, err, "The log has no such disk; see list_disks");
	case -EBUSY:
		return refuse(hybrid, err, "A table has that disk; remove it first");
	case -ENOTEMPTY:
		return refuse(hybrid, err,
			      "That disk has dirty data; to lose it, add the start id from list_disks");
	default:
		return refuse(hybrid, err, "The log cannot be written in this state");
	}
}

static int configure(struct hybrid *hybrid, const struct hyb_settings *settings)
{
	bool shares = settings->shared && !hyb_settings(hybrid->core)->shared;
	u64 now_ns = hybrid_enter(hybrid->flash);
	const char *refusal = hyb_check_settings(hybrid->core, settings);

	if (!refusal)
		hyb_configure(hybrid->core, settings, now_ns);
	hybrid_leave(hybrid->flash);
	if (refusal)
		return refuse(hybrid, -EINVAL, refusal);
	/* So that the next disk's table can be loaded as soon as this returns. */
	return shares && hybrid->running ? hybrid_flush(hybrid) : 0;
}

static int give_up_flash(struct hybrid *hybrid, char *result, unsigned int maxlen)
{
	u64 lost_bytes, now_ns;
	int err;

	/* It cannot be asked twice, so act only if any reply fits. */
	if (snprintf(result, maxlen, "%llu", U64_MAX) + 1 >= maxlen)
		return HAS_REPLY;
	now_ns = hybrid_enter(hybrid->flash);
	err = hyb_abandon_flash(hybrid->core, &lost_bytes, now_ns);
	hybrid_leave(hybrid->flash);
	if (err)
		return refuse(hybrid, err, "abandon_flash is only for the state flash-lost");
	DMWARN("%s: gave up %llu dirty bytes with the flash", hybrid_name(hybrid), lost_bytes);
	snprintf(result, maxlen, "%llu", lost_bytes);
	return HAS_REPLY;
}

/* The messages that cannot fail and have no reply. */
static int instruct(struct hybrid *hybrid, const struct hyb_message *message)
{
	u64 now_ns = hybrid_enter(hybrid->flash);

	if (message->kind == HYB_MESSAGE_FORGET_DAMAGED)
		hyb_forget_damaged(hybrid->core, now_ns);
	else
		hyb_drain(hybrid->core, message->kind == HYB_MESSAGE_DRAIN, now_ns);
	hybrid_leave(hybrid->flash);
	return 0;
}

static int carry_out(struct hybrid *hybrid, const struct hyb_message *message, char *result,
		     unsigned int maxlen)
{
	switch (message->kind) {
	case HYB_MESSAGE_SET:
		return configure(hybrid, &message->settings);
	case HYB_MESSAGE_LIST_DISKS:
		return list_disks(hybrid, result, maxlen);
	case HYB_MESSAGE_FORGET_DISK:
		return forget_disk(hybrid, message);
	case HYB_MESSAGE_PIN:
	case HYB_MESSAGE_UNPIN:
		return change_pins(hybrid, message);
	case HYB_MESSAGE_LIST_PINS:
		return list_pins(hybrid, result, maxlen);
	case HYB_MESSAGE_LIST_BLOCKED:
		return list_blocked(hybrid, result, maxlen);
	case HYB_MESSAGE_ABANDON_FLASH:
		return give_up_flash(hybrid, result, maxlen);
	default:
		return instruct(hybrid, message);
	}
}

static bool changes_are_durable(struct hybrid *hybrid)
{
	bool durable;

	spin_lock(&hybrid->flash->lock);
	durable = hyb_changes_are_durable(hybrid->core);
	spin_unlock(&hybrid->flash->lock);
	return durable;
}

static int make_durable(struct hybrid *hybrid)
{
	unsigned int tries;

	for (tries = 0; tries < ROOM_TRIES; tries++) {
		int err = hybrid_flush(hybrid);

		if (err || changes_are_durable(hybrid))
			return err;
		msleep(ROOM_WAIT_MS);
	}
	return refuse(hybrid, -EAGAIN,
		      "The log cannot store the change yet, so a restart may undo it");
}

int hybrid_message(struct dm_target *ti, unsigned int argc, char **argv, char *result,
		   unsigned int maxlen)
{
	struct hybrid *hybrid = ((struct hybrid_table *)ti->private)->hybrid;
	struct hyb_message message;
	const char *refusal;
	int ret;

	mutex_lock(&hybrid->control);
	/* Settings change only under the mutex. */
	refusal = hyb_message_parse(&message, hyb_settings(hybrid->core), argc, argv);
	if (refusal)
		ret = refuse(hybrid, -EINVAL, refusal);
	else if (hybrid->owner != ti)
		ret = refuse(hybrid, -EBUSY, "The table is being replaced; try again");
	else
		ret = check_state(hybrid, message.kind) ?:
		      carry_out(hybrid, &message, result, maxlen);
	if (!ret && needs_a_flush(message.kind))
		ret = make_durable(hybrid);
	mutex_unlock(&hybrid->control);
	return ret;
}
