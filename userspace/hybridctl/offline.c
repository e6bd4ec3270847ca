// SPDX-License-Identifier: GPL-2.0-only
#include <sys/random.h>
#include "contents.h"
#include "memory.h"
#include "offline.h"
#include "terminal.h"
#include "units.h"

#define VERIFY_SECTORS 2048U

struct offline_read {
	struct hyb_request request;
	u8 payload[VERIFY_SECTORS << HYB_SECTOR_SHIFT];
};

static u8 *payload_of(struct hyb_request *request)
{
	return container_of(request, struct offline_read, request)->payload;
}

static void *host_alloc(void *host, size_t bytes, bool may_sleep)
{
	return aligned_alloc(bytes, bytes);
}

static void host_free(void *host, void *memory, size_t bytes)
{
	free(memory);
}

static void host_copy(void *host, struct hyb_request *request, u64 offset_bytes, void *buffer,
		      u32 bytes, bool to_request)
{
	u8 *payload = payload_of(request) + offset_bytes;

	memcpy(to_request ? payload : buffer, to_request ? buffer : payload, bytes);
}

static int host_transfer(void *host, enum hyb_device device, enum hyb_op op, u64 sector,
			 u32 sectors, void *buffer)
{
	const struct offline *log = host;
	const struct store *store = device == HYB_DISK ? log->disk : log->flash;

	return store ? store_transfer(store, op, sector, sectors, buffer) : -ENODEV;
}

static const struct hyb_host_ops host_ops = {
	.alloc = host_alloc,
	.free = host_free,
	.copy = host_copy,
	.transfer = host_transfer,
};

static void create(struct offline *log, const struct store *disk, const struct store *flash)
{
	struct hyb_config config = {
		.ops = &host_ops,
		.host = log,
		.disk = { .sectors = HYB_MAX_DISK_SECTORS, .block_bytes = HYB_SECTOR_BYTES },
		.flash = flash->info,
		.no_disk = !disk,
	};

	if (disk)
		config.disk = disk->info;
	hyb_settings_default(&config.settings);
	config.settings = bypass_settings(&config.settings);
	if (getrandom(config.new_id, sizeof(config.new_id), 0) < 0 ||
	    getrandom(&config.start_id, sizeof(config.start_id), 0) < 0)
		err(EXIT_FAILED, "cannot get random numbers");
	config.start_id |= 1;
	*log = (struct offline){ disk, flash, must_have(hyb_create(&config)) };
}

void offline_load(struct offline *log, const struct store *disk, const struct store *flash)
{
	create(log, disk, flash);
	log->report.verdict = hyb_load(log->core, &log->report);
}

void offline_close(struct offline *log)
{
	hyb_destroy(log->core);
}

static u64 now(const struct offline *log)
{
	return monotonic_ns() + log->skipped_ns;
}

static void copy_pages(const struct hyb_io *io, u8 *flat, bool to_pages)
{
	size_t total = (size_t)io->sectors << HYB_SECTOR_SHIFT;

	for (size_t done = 0, bytes; done < total; done += bytes) {
		size_t offset = io->page_offset + done, within = offset % HYB_PAGE_BYTES;
		u8 *paged = (u8 *)io->pages[offset / HYB_PAGE_BYTES] + within;

		bytes = min_t(size_t, total - done, HYB_PAGE_BYTES - within);
		memcpy(to_pages ? paged : flat + done, to_pages ? flat + done : paged, bytes);
	}
}

static int carry_out(struct offline *log, struct hyb_io *io)
{
	static u8 flat[HYB_MAX_IO_PAGES * HYB_PAGE_BYTES];
	u8 *data = flat;
	int error;

	if (io->op == HYB_OP_WORK)
		hyb_io_work(log->core, io);
	if (io->op == HYB_OP_WORK || io->op == HYB_OP_DISCARD)
		return 0;
	if (io->request)
		data = payload_of(io->request) + ((size_t)io->request_sectors << HYB_SECTOR_SHIFT);
	else if (io->op == HYB_OP_WRITE)
		copy_pages(io, flat, false);
	error = host_transfer(log, io->device, io->op, io->sector, io->sectors, data);
	if (!error && io->op == HYB_OP_READ && !io->request)
		copy_pages(io, flat, true);
	if (!error && io->fua)
		error = host_transfer(log, io->device, HYB_OP_FLUSH, 0, 0, NULL);
	return error;
}

/* Carries out one order. With none, skips ahead to the core's next deadline. */
static void step(struct offline *log)
{
	struct hyb_io *io = hyb_next_io(log->core);
	u64 before = now(log);

	if (io) {
		int error = carry_out(log, io);

		hyb_io_done(log->core, io, error, now(log));
		return;
	}
	log->skipped_ns += min(max(hyb_deadline(log->core), before) - before, DRAIN_POLL_NS);
	hyb_tick(log->core, now(log));
}

static void stop(struct offline *log)
{
	hyb_stop(log->core, now(log));
	while (!hyb_is_stopped(log->core))
		step(log);
}

static bool can_read(struct offline *log, struct offline_read *read, struct hyb_range range)
{
	read->request = (struct hyb_request){ HYB_OP_READ, 0, range.sector, range.sectors };
	hyb_submit(log->core, &read->request, now(log));
	while (!hyb_next_done(log->core))
		step(log);
	return !read->request.error;
}

void offline_verify(struct offline *log, struct range_list *damaged)
{
	struct offline_read *read = must_alloc(1, sizeof(*read));
	u64 sector = 0, checked_bytes = 0, shown_ns = 0;
	struct hyb_range range;
	enum hyb_dirt dirt;

	*damaged = (struct range_list){};
	hyb_start(log->core, true, now(log));
	while (hyb_next_dirty(log->core, sector, &range, &dirt)) {
		u64 end = range.sector + range.sectors;

		range.sector = max(range.sector, sector);
		range.sectors = min_t(u64, end - range.sector, VERIFY_SECTORS);
		if (dirt == HYB_DIRT_DAMAGED || !can_read(log, read, range))
			range_list_add(damaged, range.sector, range.sectors);
		sector = range.sector + range.sectors;
		checked_bytes += range.sectors << HYB_SECTOR_SHIFT;
		if (monotonic_ns() - shown_ns < DRAIN_POLL_NS)
			continue;
		shown_ns = monotonic_ns();
		show_progress((double)checked_bytes / max(log->report.dirty_bytes, 1),
			      "%s read", format_size(checked_bytes).text);
	}
	end_progress();
	stop(log);
	free(read);
}

static bool may_start(const struct offline *log, u64 force_replay)
{
	enum hyb_verdict verdict = log->report.verdict;
	bool can_force = hyb_verdict_can_be_forced(verdict);

	if (verdict == HYB_LOG_FOUND)
		return true;
	if (verdict == HYB_LOG_BLANK) {
		warnx("%s is blank, and holds no log; name the disk first, then its flash",
		      log->flash->path);
		return false;
	}
	if (can_force && force_replay && force_replay == log->report.last_start_id)
		return true;
	warnx("%s: %s", log->flash->path, hyb_verdict_text(verdict));
	if (can_force)
		warnx("to write its %s of dirty data all the same, add --force-replay %llu",
		      format_size(log->report.dirty_bytes).text, log->report.last_start_id);
	return false;
}

static void list_blocked(struct offline *log)
{
	struct hyb_range range;
	enum hyb_dirt dirt;
	size_t number = 0;

	for (u64 sector = 0; hyb_next_dirty(log->core, sector, &range, &dirt);
	     sector = range.sector + range.sectors)
		if (dirt != HYB_DIRT_PLAIN &&
		    !report_blocked_range(number++, range,
					  dirt == HYB_DIRT_REFUSED ? "refused" : "damaged"))
			break;
}

static enum drain_outcome drain(struct offline *log, bool forget_damaged)
{
	struct drain_watch watch = { .name = log->disk->path };
	int error = hyb_prepare(log->core, false);
	enum drain_outcome outcome;
	struct hyb_stats stats;
	u64 observed_ns;

	if (error)
		warnx("cannot prepare the log on %s: %s", log->flash->path, strerror(-error));
	catch_interruptions();
	hyb_start(log->core, false, now(log));
	hyb_drain(log->core, true, now(log));
	do {
		observed_ns = now(log);
		while (now(log) - observed_ns < DRAIN_POLL_NS)
			step(log);
		hyb_read_stats(log->core, &stats);
		if (forget_damaged && stats.damaged_bytes) {
			end_progress();
			warnx("%s of damaged data is given up", format_size(stats.damaged_bytes).text);
			hyb_forget_damaged(log->core, now(log));
		}
		outcome = drain_observe(&watch, hyb_state(log->core), &stats, DRAIN_POLL_NS);
	} while (outcome == DRAIN_GOING);
	if (outcome == DRAIN_BLOCKED)
		list_blocked(log);
	stop(log);
	return outcome;
}

enum drain_outcome offline_drain(const char *disk_path, const char *flash_path, u64 force_replay,
				 bool forget_damaged)
{
	enum drain_outcome outcome = DRAIN_FAILED;
	struct store disk, flash;
	struct offline log;

	if (!store_open_pair(&disk, disk_path, STORE_WRITE, &flash, flash_path, STORE_WRITE))
		return DRAIN_FAILED;
	offline_load(&log, &disk, &flash);
	if (may_start(&log, force_replay))
		outcome = drain(&log, forget_damaged);
	if (outcome == DRAIN_DONE)
		printf("%s is complete: %s was written back.\n", disk_path,
		       format_size(log.report.dirty_bytes).text);
	offline_close(&log);
	store_close(&flash);
	store_close(&disk);
	return outcome;
}

bool offline_format(const struct store *disk, const struct store *flash,
		    char id[LOG_ID_TEXT_BYTES])
{
	struct offline log;
	int error;

	create(&log, disk, flash);
	error = hyb_format(log.core);
	if (error)
		warnx("cannot write a log on %s: %s", flash->path, strerror(-error));
	else
		format_log_id(hyb_id(log.core), id);
	offline_close(&log);
	return !error;
}

/* The target looks only at the flash's start, but some signatures lie at its end. */
bool flash_is_ours_to_take(const struct store *disk, const struct store *flash)
{
	char id[LOG_ID_TEXT_BYTES];
	struct contents contents;

	if (disk && store_log_id(disk, id)) {
		warnx("%s holds a log, so it is a flash; name the disk first, then the flash",
		      disk->path);
		return false;
	}
	contents_probe(flash->path, &contents);
	if (store_log_id(flash, id) || !contents.description[0])
		return true;
	warnx("%s holds %s; if it is the flash, and that may go, run 'hybridctl format %s'",
	      flash->path, contents.description, flash->path);
	if (disk && flash->info.sectors > disk->info.sectors)
		warnx("it is also larger than %s: the disk is named first, then the flash",
		      disk->path);
	return false;
}
