// SPDX-License-Identifier: GPL-2.0-only
/* The fake host's handling of I/Os: checks each one, delays it and carries it out. */
#include "dm-hybrid/core/format/format.h"
#include "host.h"

struct pending {
	struct list_head link;
	struct hyb_io *io;
	enum io_kind kind;
	struct host *owner;	/* of the device */
	struct device *device;
	u64 due_ns;
	u64 device_clock;	/* when it was issued */
	u32 payload_crc;
	u8 *cached;
	bool carried_out;
	int error;
};

const char *op_name(enum hyb_op op)
{
	static const char *const names[] = { "read", "write", "zero", "discard", "flush", "work" };

	return names[op];
}

static const char *device_name(enum hyb_device device)
{
	return device == HYB_DISK ? "disk" : "flash";
}

static bool changes_data(enum hyb_op op)
{
	return op == HYB_OP_WRITE || op == HYB_OP_ZERO || op == HYB_OP_DISCARD;
}

static struct device *admit(struct host *host, enum hyb_device which, enum hyb_op op, u64 sector,
			    u32 sectors)
{
	struct device *device = which == HYB_DISK ? &host->disk : &host->flash;
	u32 block = device->info.block_bytes / SECTOR;

	check(which == HYB_FLASH || !host->config.no_disk, "I/O to a disk that is not there");
	check(host->may_write || !changes_data(op), "a %s while read-only", op_name(op));
	check(op == HYB_OP_FLUSH || (sectors && !(sector % block) && !(sectors % block) &&
				     sector < device->info.sectors &&
				     sectors <= device->info.sectors - sector),
	      "%s %s %llu+%u is empty, unaligned or off the device", device_name(which),
	      op_name(op), sector, sectors);
	check(op != HYB_OP_ZERO || which == HYB_DISK, "zeroes sent to the flash");
	check(op != HYB_OP_DISCARD || device->info.can_discard, "the device cannot discard");

	host->hub->absence.rescued |= host->hub->absence.lost && which == HYB_DISK &&
				      op == HYB_OP_WRITE;
	device->reads += op == HYB_OP_READ;
	device->writes += op == HYB_OP_WRITE || op == HYB_OP_ZERO;
	device->flushes += op == HYB_OP_FLUSH;
	device->discards += op == HYB_OP_DISCARD;
	return device;
}

static void check_payload(const struct hyb_io *io)
{
	check(!io->request != !io->pages, "an I/O needs a request or pages");
	if (io->request) {
		check(io->request->op == io->op, "an I/O moves payload the wrong way");
		check(io->request_sectors + io->sectors <= io->request->sectors,
		      "an I/O runs past its request");
	} else {
		check(io->page_offset < HYB_PAGE_BYTES && !(io->page_offset % SECTOR) &&
		      io->page_offset + io->sectors * SECTOR <= HYB_MAX_IO_PAGES * HYB_PAGE_BYTES,
		      "an I/O spans too many pages, or starts outside the first");
	}
}

/* The log is written strictly in order, and nothing races on the flash. */
static void check_flash_io(struct host *host, const struct hyb_io *io)
{
	struct pending *other;

	list_for_each_entry(other, &host->ios, link)
		check(other->device != &host->flash || !changes_data(other->io->op) ||
		      other->io->sector >= io->sector + io->sectors ||
		      io->sector >= other->io->sector + other->io->sectors,
		      "flash %s %llu+%u races with an earlier %s", op_name(io->op), io->sector,
		      io->sectors, op_name(other->io->op));
	if (io->op != HYB_OP_WRITE || io->sector < HYB_RING_SECTOR)
		return;
	/* After an error, the log goes back to what is durable. */
	check(!host->flash_next || io->sector == host->flash_next ||
	      io->sector == HYB_RING_SECTOR || host->flash_failed,
	      "flash write %llu+%u does not follow the last", io->sector, io->sectors);
	host->flash_written_bytes += io->sectors * SECTOR;
	host->ring_turns += io->sector == HYB_RING_SECTOR && host->flash_next;
	host->flash_failed = false;
	host->flash_next = io->sector + io->sectors;
}

/* Where sector @number of an I/O's payload is. */
static u8 *payload(const struct hyb_io *io, u32 number)
{
	size_t offset = io->page_offset + number * SECTOR;

	if (io->request)
		return container_of(io->request, struct request, core)->data +
		       (io->request_sectors + number) * SECTOR;
	return (u8 *)io->pages[offset / HYB_PAGE_BYTES] + offset % HYB_PAGE_BYTES;
}

static u32 payload_crc(const struct hyb_io *io)
{
	u32 crc = 0;

	if (io->op == HYB_OP_WRITE && io->pages)
		for (u32 i = 0; i < io->sectors; i++)
			crc = crc32c(crc, payload(io, i), SECTOR);
	return crc;
}

static void delay(struct host *host, struct pending *pending)
{
	u64 ns = host->delay_ns[pending->kind] * between(&host->dice, 1, 1024) / 1024;

	if (one_in(&host->dice, host->straggler_odds))
		ns *= any_size(&host->dice, 512);
	pending->due_ns = host->now_ns + min(ns, 2 * SECONDS) + 1;
}

void ios_take(struct host *host, struct hyb_io *io)
{
	struct pending *pending = must_have(malloc(sizeof(*pending)));

	*pending = (struct pending){ .io = io, .kind = IO_WORK };
	if (io->op != HYB_OP_WORK) {
		pending->owner = io->device_host;
		check(io->device == HYB_FLASH || (pending->owner && pending->owner->running),
		      "I/O to a disk that is stopped");
		trace("%12llu   issue %.16s %s %s %llu+%u%s", host->now_ns,
		      pending->owner->config.label.text, device_name(io->device), op_name(io->op),
		      io->sector, io->sectors, io->fua ? " fua" : "");
		pending->device = admit(pending->owner, io->device, io->op, io->sector,
					io->sectors);
		pending->device_clock = pending->device->clock;
		pending->kind = (io->device == HYB_DISK ? IO_DISK_READ : IO_FLASH_READ) +
			      (io->op == HYB_OP_FLUSH ? 2 : changes_data(io->op));
		if (io->op == HYB_OP_READ || io->op == HYB_OP_WRITE)
			check_payload(io);
		if (pending->kind == IO_FLASH_WRITE)
			check_flash_io(host, io);
		pending->payload_crc = payload_crc(io);
	}
	/* These are the host's now, so the core must not count on them. */
	memset(&io->link, 0xa5, sizeof(io->link));
	memset(io->host, 0xa5, sizeof(io->host));
	delay(host, pending);
	list_add_tail(&pending->link, &host->ios);
}

static void read_payload(struct pending *pending)
{
	const struct hyb_io *io = pending->io;

	for (u32 done = 0, step; done < io->sectors; done += step) {
		u8 *place = payload(io, done);

		step = io->sectors - done;
		if (io->pages)
			step = min(step, HYB_PAGE_SECTORS -
					 (io->page_offset / SECTOR + done) % HYB_PAGE_SECTORS);
		if (pending->error)
			memset(place, 0xee, step * SECTOR);
		else
			device_read(pending->device, io->sector + done, step, place);
	}
}

static void write_payload(struct host *host, struct pending *pending)
{
	const struct hyb_io *io = pending->io;

	if (io->op == HYB_OP_DISCARD && (pending->error || one_in(&host->dice, 4))) {
		pending->error = 0;
		return;
	}
	pending->cached = device_begin_write(pending->device, io->sector, io->sectors);
	if (io->op == HYB_OP_WRITE)
		for (u32 i = 0; i < io->sectors; i++)
			memcpy(pending->cached + i * SECTOR, payload(io, i), SECTOR);
	else
		memset(pending->cached, io->op == HYB_OP_ZERO ? 0 : DISCARDED_BYTE,
		       io->sectors * SECTOR);
	if (pending->error)
		device_fail_write(pending->device, pending->cached, &host->dice);
}

static void at_risk(struct host *host)
{
	if (host->hub->at_risk)
		host->hub->at_risk(host->hub);
}

static void carry_out(struct host *host, struct pending *pending)
{
	struct hyb_io *io = pending->io;

	pending->carried_out = true;
	delay(host, pending);
	if (io->op == HYB_OP_WORK) {
		hyb_io_work(io);
		return;
	}
	pending->error = device_error(pending->device, io->op, io->sector, io->sectors,
				      &host->dice);
	trace("%12llu   begin %s %s %llu+%u", host->now_ns, device_name(io->device),
	      op_name(io->op), io->sector, io->sectors);
	if (io->op == HYB_OP_READ) {
		read_payload(pending);
	} else if (changes_data(io->op)) {
		write_payload(host, pending);
		at_risk(host);
	}
}

/* Writes that are yet to be reported go too, unless they promise to be durable. */
static void forget_cache(struct host *host, struct device *device)
{
	struct pending *pending;

	list_for_each_entry(pending, &host->hub->ios, link) {
		if (pending->device != device || !pending->cached || pending->io->fua)
			continue;
		device_end_write(device, pending->cached, false);
		pending->cached = NULL;
	}
	device_drop_cache(device);
	trace("%12llu   the cache is lost", host->now_ns);
	if (device == &host->disk && host->cache_lost)
		host->cache_lost(host);
}

/* Returns what to report. The request is gone, or its pages are, before the core hears of it. */
static int complete_in_place(struct host *host, struct hyb_io *io)
{
	check(io->device == HYB_FLASH && io->sectors == io->request->sectors &&
	      (io->request->flags & HYB_IN_PLACE), "that I/O cannot complete its request");
	/* A caller may write to its own pages. */
	if (one_in(&host->dice, 16))
		*payload(io, 0) ^= 1;
	if (hyb_checksum(payload(io, 0), io->sectors) != io->checksum)
		return -EAGAIN;
	io->took_ns = host->now_ns - io->issued_ns;
	host_end_request(io->request);
	return 0;
}

static void finish(struct host *host, struct pending *pending)
{
	struct hyb_io *io = pending->io;
	int error = pending->error;

	if (io->op != HYB_OP_WORK)
		trace("%12llu   end   %s %s %llu+%u%s", host->now_ns, device_name(io->device),
		      op_name(io->op), io->sector, io->sectors, error ? " FAILED" : "");
	check(pending->payload_crc == payload_crc(io), "the core changed pages being written");
	if (error && io->device == HYB_FLASH)
		host->flash_failed = true;
	if (pending->cached)
		device_end_write(pending->device, pending->cached, io->fua && !error);
	pending->cached = NULL;
	if (io->op == HYB_OP_FLUSH && !error)
		device_flush(pending->device, pending->device_clock);
	if (error == -EIO && pending->device->faults.forgets && !pending->device->faults.vague &&
	    (io->op != HYB_OP_READ || io->device == HYB_FLASH))
		forget_cache(pending->owner, pending->device);
	list_del(&pending->link);
	free(pending);
	if (io->op == HYB_OP_READ && io->completes && !error)
		error = complete_in_place(host, io);
	hyb_io_done(host->store, io, error, host->now_ns);
}

static bool is_held(const struct host *host, const struct pending *pending)
{
	host = pending->owner ?: host;
	return (pending->carried_out ? host->unreported : host->held) & BIT(pending->kind);
}

bool ios_advance(struct host *host, u64 limit_ns)
{
	struct pending *pending, *next = NULL;

	list_for_each_entry(pending, &host->ios, link)
		if (!is_held(host, pending) && (!next || pending->due_ns < next->due_ns))
			next = pending;
	if (!next || next->due_ns > limit_ns)
		return false;
	host_set_time(host, next->due_ns);
	if (next->carried_out)
		finish(host, next);
	else
		carry_out(host, next);
	return true;
}

bool ios_have_unreported_error(const struct host *host)
{
	const struct pending *pending;

	list_for_each_entry(pending, &host->hub->ios, link)
		if (pending->error)
			return true;
	return false;
}

bool ios_use_disk(const struct host *host)
{
	const struct pending *pending;

	list_for_each_entry(pending, &host->hub->ios, link)
		if (pending->device == &host->disk)
			return true;
	return false;
}

void ios_abandon(struct host *host)
{
	struct pending *pending, *next;

	list_for_each_entry_safe(pending, next, &host->ios, link) {
		if (pending->cached)
			device_end_write(pending->device, pending->cached, false);
		free(pending);
	}
	INIT_LIST_HEAD(&host->ios);
}

void ios_expect_read(void *context, enum hyb_device which, u64 sector, u32 sectors)
{
	struct host *host = context;
	struct expected_reads *expected = &host->hub->expected;

	admit(host, which, HYB_OP_READ, sector, sectors);
	check(expected->count < HYB_MAX_EXPECTED_READS, "too many reads are announced");
	expected->waiting[expected->count].device = which;
	expected->waiting[expected->count++].range = (struct hyb_range){ sector, sectors };
}

static void note_expected_read(struct expected_reads *expected, enum hyb_device which, u64 sector,
			       u32 sectors)
{
	for (u32 i = 0; i < expected->count; i++) {
		const struct hyb_range *range = &expected->waiting[i].range;

		if (expected->waiting[i].device == which && range->sector == sector &&
		    range->sectors == sectors) {
			expected->waiting[i] = expected->waiting[--expected->count];
			expected->made[which]++;
			return;
		}
	}
}

int ios_transfer(void *context, enum hyb_device which, enum hyb_op op, u64 sector,
		    u32 sectors, void *buffer)
{
	struct host *host = context;
	struct device *device = admit(host, which, op, sector, sectors);
	bool fails = device_error(device, op, sector, sectors, &host->dice);

	trace("%12llu   transfer %s %s %llu+%u%s", host->now_ns, device_name(which), op_name(op),
	      sector, sectors, fails ? " FAILED" : "");
	check(!host->running, "a transfer while started");
	host_meanwhile(host->hub);
	if (op == HYB_OP_WRITE) {
		u8 *cached = device_begin_write(device, sector, sectors);

		check(which == HYB_FLASH, "setting up wrote to the disk");
		memcpy(cached, buffer, sectors * SECTOR);
		if (fails)
			device_fail_write(device, cached, &host->dice);
		device_end_write(device, cached, false);
		at_risk(host);
	} else if (op == HYB_OP_READ) {
		note_expected_read(&host->hub->expected, which, sector, sectors);
		if (fails)
			memset(buffer, 0xee, sectors * SECTOR);
		else
			device_read(device, sector, sectors, buffer);
	} else {
		check(op == HYB_OP_FLUSH, "a transfer cannot %s", op_name(op));
		if (!fails)
			device_flush(device, device->clock);
	}
	return fails ? -EIO : 0;
}
