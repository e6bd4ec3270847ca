// SPDX-License-Identifier: GPL-2.0-only
#include "log.h"

#define DIRECTORY_SECTORS	BIT_ULL(HYB_DIRECTORY_SHIFT)
#define MIN_SECTORS		64U

int hyb_window_init(struct hyb_log *log)
{
	/* It never spans more than the ring and a segment. */
	u64 span = log->geometry.ring_sectors + log->geometry.segment_sectors;
	struct hyb_window *window = &log->window;

	window->mask = BIT_ULL(fls64((span >> HYB_DIRECTORY_SHIFT) + 2)) - 1;
	window->directories = env_alloc(window->mask + 1, sizeof(void **));
	return window->directories ? 0 : -ENOMEM;
}

static bool add_directory(struct hyb_log *log, void ***directory, enum hyb_need need)
{
	void *page;

	if (!hyb_pages_take(&log->pages, &page, 1, need))
		return false;
	*directory = (void **)page;
	return true;
}

static void free_directory(struct hyb_log *log, void ***directory)
{
	void *page = (void *)*directory;

	*directory = NULL;
	hyb_pages_give(&log->pages, &page, 1);
}

void hyb_window_exit(struct hyb_log *log)
{
	struct hyb_window *window = &log->window;
	u64 position = round_down(window->start, HYB_PAGE_SECTORS);
	u32 i;

	if (!window->directories)
		return;
	for (; position < window->end; position += HYB_PAGE_SECTORS)
		hyb_pages_give(&log->pages, hyb_window_page(window, position), 1);
	for (i = 0; i <= window->mask; i++)
		if (window->directories[i])
			free_directory(log, &window->directories[i]);
	env_free((void *)window->directories);
}

void hyb_window_place(struct hyb_log *log, u64 position)
{
	log->window.start = position;
	log->window.end = round_down(position, HYB_PAGE_SECTORS);
}

void hyb_window_resize(struct hyb_log *log)
{
	u64 sectors = log->base->config.sizes.ram_sectors ?:
			      (u64)log->base->config.settings.ram_mib << 11;

	log->window.limit = clamp_t(u64, sectors, MIN_SECTORS, log->geometry.ring_sectors);
}

bool hyb_window_keeps_dirty(const struct hyb_log *log)
{
	return (log->base->config.settings.keep_in_ram == HYB_KEEP_ALL || !hyb_flash_works(log)) &&
	       hyb_log_is_dirty(log);
}

static inline u64 needed_from(const struct hyb_log *log)
{
	/* What is not durable may have to be written again. */
	u64 position = log->commit.durable;

	if (hyb_window_keeps_dirty(log))
		position = min(position, log->replay);
	return min(position, hyb_fetch_oldest(&log->fetches.in_ram));
}

/* Takes the oldest page out, unless it is still needed. */
static inline void *detach_oldest(struct hyb_log *log)
{
	struct hyb_window *window = &log->window;
	u64 position = window->start;
	u64 next = round_down(position, HYB_PAGE_SECTORS) + HYB_PAGE_SECTORS;
	void *page;

	if (next > window->end || next > needed_from(log))
		return NULL;
	page = *hyb_window_page(window, position);
	if (!(next & (DIRECTORY_SECTORS - 1)))
		free_directory(log, hyb_window_directory(window, position));
	window->start = next;
	return page;
}

static bool shed(struct hyb_log *log)
{
	void *page = detach_oldest(log);

	if (page)
		hyb_pages_give(&log->pages, &page, 1);
	return page;
}

bool hyb_window_reclaim(struct hyb_pages *pool)
{
	struct hyb_log *log = container_of(pool, struct hyb_log, pages);

	if (shed(log))
		return true;
	hyb_commit_want(log, log->commit.written);
	return false;
}

static bool is_too_long(const struct hyb_log *log, u64 end)
{
	return end > log->window.start + log->window.limit;
}

bool hyb_window_extend(struct hyb_log *log, u64 end, enum hyb_need need)
{
	struct hyb_window *window = &log->window;

	for (; window->end < end; window->end += HYB_PAGE_SECTORS) {
		void ***directory = hyb_window_directory(window, window->end);
		void *page = NULL;

		if (!*directory && !add_directory(log, directory, need))
			return false;
		if (is_too_long(log, window->end + HYB_PAGE_SECTORS) &&
		    hyb_reserve_is_whole(&log->pages))
			page = detach_oldest(log);
		if (!page && !hyb_pages_take(&log->pages, &page, 1, need))
			return false;
		*hyb_window_page(window, window->end) = page;
	}
	return true;
}

void hyb_window_trim(struct hyb_log *log)
{
	u32 budget = HYB_WALK_BUDGET;

	while (is_too_long(log, log->window.end) || !hyb_flash_works(log)) {
		if (!shed(log)) {
			hyb_wait(log->base, &log->pages.free_wq);
			return;
		}
		if (!--budget) {
			hyb_yield(log->base);
			return;
		}
	}
}

void *hyb_window_at(const struct hyb_log *log, u64 position)
{
	return (u8 *)*hyb_window_page(&log->window, position) +
	       (size_t)((u32)position % HYB_PAGE_SECTORS) * HYB_SECTOR_BYTES;
}

void *hyb_window_payload(const struct hyb_log *log, u64 position, u32 offset)
{
	position += log->geometry.block_sectors + offset / HYB_SECTOR_BYTES;
	return (u8 *)hyb_window_at(log, position) + offset % HYB_SECTOR_BYTES;
}

void hyb_window_store(struct hyb_log *log, u64 position, u32 sectors, const void *data, u32 bytes)
{
	const u8 *from = data;
	u32 run;

	for (; sectors; sectors -= run, position += run) {
		u8 *to = hyb_window_at(log, position);
		u32 copied;

		run = min(sectors, HYB_PAGE_SECTORS - (u32)position % HYB_PAGE_SECTORS);
		copied = min(bytes, run << HYB_SECTOR_SHIFT);
		if (copied) {
			memcpy(to, from, copied);
			from += copied;
			bytes -= copied;
		}
		memset(to + copied, 0, (run << HYB_SECTOR_SHIFT) - copied);
	}
}
