// SPDX-License-Identifier: GPL-2.0-only
#include "hybridctl/system/bcache.h"
#include "hybridctl/system/dm_caches.h"
#include "hybridctl/system/lvm.h"
#include "lib/text.h"
#include "lib/units.h"
#include "other_caches.h"

void describe_other_cache(const struct store *flash, struct contents *contents)
{
	const char *target = dm_cache_examine(flash, 0, flash->info.sectors).target;
	struct bcache bcache = bcache_read(flash);
	struct contents inner;

	if (bcache.role == BCACHE_BACKING) {
		contents_probe_at(flash->path, bcache.data_sector, &inner);
		print_to(contents->description, "a backing device of bcache, with %s",
			 inner.description[0] ? inner.description : "its data");
	} else if (bcache.role == BCACHE_CACHE) {
		print_to(contents->description, "a cache of bcache");
	} else if (target) {
		print_to(contents->description, "a cache of %s", target);
	}
}

/* Only the backing device's header says whether its cache is dirty. */
static bool report_backing_device(const struct bcache *cache, const struct bcache_uuid *uuid)
{
	struct blockdev_list all = blockdev_all();
	bool present = false, dirty = false;

	for (size_t i = 0; i < all.count && !dirty; i++) {
		struct bcache found = bcache_probe(all.devices[i]);

		if (found.role != BCACHE_BACKING || strcmp(found.uuid.text, uuid->text) != 0)
			continue;
		present = true;
		dirty = found.dirty && !strcmp(found.set.text, cache->set.text);
		if (dirty)
			printf("It holds data that %s lacks. Register both with bcache, and 'echo 1 >/sys/class/block/%s/bcache/detach' would save it.\n",
			       blockdev_path(all.devices[i]).text,
			       blockdev_kernel_name(all.devices[i]).text);
	}
	free(all.devices);
	if (!present)
		printf("It may hold data that the backing device %s lacks; connect that to find out.\n",
		       uuid->text);
	return dirty || !present;
}

static bool report_bcache(const struct store *flash, const struct bcache *cache)
{
	struct bcache_members members;
	bool dirty = !bcache_read_members(flash, &members);

	if (dirty)
		puts("It may hold data that a disk lacks: bcache's metadata cannot be read.");
	for (size_t i = 0; i < members.count; i++)
		dirty |= report_backing_device(cache, &members.backing[i]);
	if (members.flash_only_bytes)
		printf("It holds %s of flash-only volumes, which no disk has.\n",
		       format_size(members.flash_only_bytes).text);
	free(members.backing);
	return dirty || members.flash_only_bytes;
}

static bool report_dm_cache(const char *subject, const struct dm_cache_state *state,
			    const char *remedy)
{
	if (state->unknown)
		printf("%s may hold data that a disk lacks: %s's metadata cannot be read.\n",
		       subject, state->target);
	else if (state->dirty_bytes)
		printf("%s holds %s%s of %s's that its disk lacks; %s would save it.\n", subject,
		       state->at_most ? "up to " : "", format_size(state->dirty_bytes).text,
		       state->target, remedy);
	return state->unknown || state->dirty_bytes;
}

/* Whether @segment is of the inner volume POOL@suffix, and if so which pool that is. */
static bool is_part_of_pool(const struct lvm_segment *segment, const char *suffix,
			    struct blockdev_text *pool)
{
	int length = (int)strlen(segment->volume) - (int)strlen(suffix);

	return length > 0 && !strcmp(segment->volume + length, suffix) &&
	       print_to(pool->text, "%.*s", length, segment->volume);
}

/* Only metadata that lies on this device, and was examined, can vouch for a pool's data. */
static bool lacks_metadata(const struct lvm_segment *data, const struct lvm_segments *all)
{
	struct blockdev_text pool, other;

	if (!is_part_of_pool(data, "_cdata", &pool))
		return false;
	for (const struct lvm_segment *each = all->segments; each < all->segments + all->count;
	     each++)
		if (each->first && is_part_of_pool(each, "_cmeta", &other) &&
		    !strcmp(pool.text, other.text))
			return false;
	return true;
}

static bool report_lvm_caches(const struct store *flash)
{
	struct lvm_segments all = lvm_segments_on(flash->path);
	struct blockdev_text subject;
	bool dirty = false;

	for (const struct lvm_segment *each = all.segments; each < all.segments + all.count;
	     each++) {
		struct dm_cache_state state = {};

		print_to(subject.text, "Its volume %s", each->volume);
		if (each->first && (strstr(each->volume, "_cvol") || strstr(each->volume, "_cmeta")))
			state = dm_cache_examine(flash, each->sector, each->sectors);
		if (!state.target && (lacks_metadata(each, &all) ||
				      (!each->first && strstr(each->volume, "_cvol"))))
			state = (struct dm_cache_state){ "the cache", .unknown = true };
		dirty |= report_dm_cache(subject.text, &state, "'lvconvert --uncache'");
	}
	free(all.segments);
	return dirty;
}

bool report_other_dirty_data(const struct store *flash, const struct contents *contents)
{
	struct dm_cache_state state = dm_cache_examine(flash, 0, flash->info.sectors);
	struct bcache bcache = bcache_read(flash);

	if (bcache.role == BCACHE_CACHE || bcache.role == BCACHE_DAMAGED)
		return report_bcache(flash, &bcache);
	if (flash->device && strstr(contents->description, "LVM2_member"))
		return report_lvm_caches(flash);
	return report_dm_cache("It", &state, "starting it as a 'cleaner'");
}
