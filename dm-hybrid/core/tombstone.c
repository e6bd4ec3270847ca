// SPDX-License-Identifier: GPL-2.0-only
#include "core.h"

int hyb_tombstones_init(struct hyb *h)
{
	h->tombstones.queue = env_alloc(h->sizes.tombstones, sizeof(struct hyb_tombstone));
	return h->tombstones.queue ? 0 : -ENOMEM;
}

void hyb_tombstones_exit(struct hyb *h)
{
	env_free(h->tombstones.queue);
}

int hyb_tombstone_reserve(struct hyb *h)
{
	struct hyb_tombstones *tombstones = &h->tombstones;

	if (hyb_tombstones_waiting(tombstones) + tombstones->reserved < h->sizes.tombstones) {
		tombstones->reserved++;
		return 0;
	}
	hyb_disk_want_flush(h, tombstones->disk_ticket);
	return tombstones->lack_room ? -ENOSPC : -EAGAIN;
}

void hyb_tombstone_unreserve(struct hyb *h)
{
	h->tombstones.reserved--;
}

void hyb_tombstone_add(struct hyb *h, u64 sector, u32 sectors, u64 cutoff, u64 disk_ticket)
{
	struct hyb_tombstones *tombstones = &h->tombstones;
	u32 at = (tombstones->first + hyb_tombstones_waiting(tombstones)) % h->sizes.tombstones;

	tombstones->queue[at] = (struct hyb_tombstone){
		.sector = sector,
		.sectors = sectors,
		.cutoff = cutoff,
		.disk_ticket = disk_ticket,
	};
	tombstones->disk_ticket = max(tombstones->disk_ticket, disk_ticket);
	tombstones->reserved--;
	tombstones->added++;
}

int hyb_tombstones_await(struct hyb *h, u64 count)
{
	struct hyb_tombstones *tombstones = &h->tombstones;

	if (tombstones->logged >= count)
		return 0;
	if (!hyb_log_is_writable(h) || (tombstones->lack_room && !hyb_wait_for_writeback(h)))
		return -EIO;
	hyb_disk_want_flush(h, tombstones->disk_ticket);
	return -EAGAIN;
}

/* Returns whether it did. */
static bool log_first(struct hyb *h)
{
	struct hyb_tombstones *tombstones = &h->tombstones;
	const struct hyb_tombstone *first = &tombstones->queue[tombstones->first];
	struct hyb_entry entry = {
		.kind = HYB_ENTRY_TOMBSTONE,
		.sector = first->sector,
		.sectors = first->sectors,
		.position = max(first->cutoff, h->map.tail),
	};
	int error;

	if (first->disk_ticket > h->disk.flushed)
		return false;
	error = hyb_log_tombstone(h, &entry);
	if (error == -ENOSPC) {
		tombstones->lack_room = true;
		hyb_wait_for_writeback(h);
	}
	if (error)
		return false;
	tombstones->first = (tombstones->first + 1) % h->sizes.tombstones;
	tombstones->logged++;
	h->stats.tombstones++;
	h->stirred = true;
	return true;
}

void hyb_tombstones_pump(struct hyb *h)
{
	struct hyb_tombstones *tombstones = &h->tombstones;

	tombstones->lack_room = false;
	/* That log is clean or will not be replayed unasked, so it needs none. */
	if (h->health.flash == HYB_FLASH_LEFT)
		tombstones->logged = tombstones->added;
	if (!hyb_log_is_writable(h))
		return;

	while (hyb_tombstones_waiting(tombstones) && log_first(h))
		;
	if (hyb_tombstones_waiting(tombstones) > h->sizes.tombstones / 2 ||
	    (hyb_tombstones_waiting(tombstones) && !h->paused &&
	     hyb_disk_was_idle_for(h, HYB_SETTLE_NS)))
		hyb_disk_want_flush(h, tombstones->disk_ticket);
}
