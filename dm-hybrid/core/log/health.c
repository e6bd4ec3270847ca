// SPDX-License-Identifier: GPL-2.0-only
#include "log.h"

/* Beside the second superblock: never read, and in no erase unit of the ring. */
#define SPARE_SECTOR (HYB_SUPER_SPACING + HYB_PAGE_SECTORS)

/* Whether the flash, should it come back, can do no harm to a disk that has moved on. */
static bool can_do_without_flash(const struct hyb_member *member)
{
	const struct hyb_log *log = member->log;
	const struct hyb_commit *commit = &log->commit;
	bool all_in_ram = !hyb_log_is_dirty(log) || log->window.start <= log->replay;

	if (member->trust.sealed)
		return false;
	if (min(commit->exposed_end, member->data_end) <= member->durable_replay)
		return true;
	return commit->durable >= log->removable_end && all_in_ram;
}

static void give_up(struct hyb_log *log)
{
	struct hyb_member *member;

	log->given_up = true;
	hyb_for_each_member(log, member)
		if (!member->abandoned)
			member->health = can_do_without_flash(member) ? HYB_FLASH_LEFT :
									HYB_FLASH_LOST;
}

void hyb_flash_error(struct hyb_log *log, enum hyb_op op, int error)
{
	struct hyb_probe *probe = &log->probe;

	probe->needed = true;
	probe->write_failed |= op != HYB_OP_READ;
	/* If the cache held the end of the log that was loaded, nothing here can replace it. */
	probe->final |= error == -ENODEV || (log->commit.unsure && !log->read_only);
	hyb_outage_note(log->base, &probe->outage, probe->final ? -ENODEV : error);
	hyb_wake_all(log->base);
	if (probe->outage.expired && hyb_flash_works(log))
		give_up(log);
}

void hyb_flash_is_well(struct hyb_log *log)
{
	log->probe.write_failed = false;
	log->probe.outage = (struct hyb_outage){};
}

static bool is_our_superblock(const struct hyb_log *log)
{
	u8 id[HYB_ID_BYTES];

	return hyb_identify(log->probe.page, id) && !memcmp(id, log->geometry.id, HYB_ID_BYTES);
}

static void probed(struct hyb_io *io, int error)
{
	struct hyb_log *log = io->owner;
	struct hyb_probe *probe = &log->probe;

	if (!error && io->op == HYB_OP_READ && !is_our_superblock(log))
		error = -EIO;
	/* Flash often turns read-only as it dies, so one that was given up must take a write. */
	if (!error && io->op == HYB_OP_READ && !hyb_flash_works(log) && !log->read_only) {
		memset(probe->page, 0, HYB_PAGE_BYTES);
		io->op = HYB_OP_WRITE;
		io->sector = SPARE_SECTOR;
		io->fua = true;
		hyb_submit_io(&log->flash, io, log, probed);
		return;
	}
	probe->busy = false;
	if (error) {
		hyb_flash_error(log, HYB_OP_READ, error);
		return;
	}
	probe->needed = false;
	hyb_commit_rewind(log);
	if (hyb_flash_works(log) && !probe->write_failed)
		hyb_flash_is_well(log);
	hyb_wake_all(log->base);
}

void hyb_probe_poll(struct hyb_log *log)
{
	struct hyb_probe *probe = &log->probe;

	if (!probe->needed || probe->busy || probe->final || log->commit.writing ||
	    log->commit.flushing || !hyb_await_time(log->base, probe->outage.retry.due_ns))
		return;
	probe->busy = true;
	probe->io = (struct hyb_io){
		.op = HYB_OP_READ,
		.sector = hyb_superblock_sector(probe->count++ % 2),
		.sectors = log->geometry.block_sectors,
		.pages = &probe->page,
	};
	hyb_submit_io(&log->flash, &probe->io, log, probed);
}

bool hyb_flash_is_back(const struct hyb_log *log)
{
	return !hyb_flash_works(log) && !log->probe.needed && !log->probe.final;
}

void hyb_flash_resume(struct hyb_log *log)
{
	struct hyb_member *member;
	bool was_left = false;

	hyb_for_each_member(log, member)
		was_left |= member->health == HYB_FLASH_LEFT;
	if (was_left)
		hyb_log_disown(log);
	log->given_up = false;
	hyb_for_each_member(log, member) {
		if (!member->abandoned)
			member->health = HYB_FLASH_WORKS;
		/* The disk may have been written with no note of it in the fingerprint. */
		member->owes_context = true;
	}
	/* The fault may be in the ring, so until a commit succeeds, any error gives it up again. */
	log->probe.write_failed = true;
	if (log->read_only)
		hyb_flash_is_well(log);
	hyb_wake_all(log->base);
}
