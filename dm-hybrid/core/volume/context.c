// SPDX-License-Identifier: GPL-2.0-only
#include "volume.h"

/* Five centuries: more would overflow as nanoseconds. */
#define MAX_AGE_SECONDS (500ULL * 365 * 86400)

static u32 bytes_for(const struct hyb_volume *vol, u32 regions, u32 pins)
{
	return hyb_context_bytes(&vol->log->geometry, regions, pins);
}

int hyb_context_init(struct hyb_volume *vol)
{
	vol->pins.reload_sector = HYB_NEVER;
	vol->pins.ranges = env_alloc(vol->log->geometry.max_pins, sizeof(*vol->pins.ranges));
	return vol->pins.ranges ? 0 : -ENOMEM;
}

void hyb_context_exit(struct hyb_volume *vol)
{
	env_free(vol->pins.ranges);
}

u32 hyb_context_encode(const struct hyb_volume *vol, struct hyb_flash_context *context)
{
	const struct hyb_geometry *geometry = &vol->log->geometry;
	const struct hyb_fingerprint *fingerprint = &vol->fingerprint;
	u8 *at = (u8 *)(context + 1);
	struct hyb_flash_pin *pins;
	u32 i, block;

	context->disk_sectors = cpu_to_le64(fingerprint->disk_sectors);
	context->age_seconds = cpu_to_le64(div_u64(hyb_age_ns(vol->log), NSEC_PER_SEC));
	context->regions = cpu_to_le32(fingerprint->count);
	context->pins = cpu_to_le32(vol->pins.count);

	for (i = 0; i < fingerprint->count; i++, at += hyb_region_bytes(geometry)) {
		const struct hyb_region *region = &fingerprint->regions[i];
		struct hyb_flash_region *stored = (struct hyb_flash_region *)at;

		stored->sector = cpu_to_le64(region->sector);
		stored->unknown = cpu_to_le32(region->unknown);
		stored->kind = cpu_to_le32(region->kind);
		for (block = 0; block < geometry->region_sectors / HYB_PAGE_SECTORS; block++)
			stored->hashes[block] = cpu_to_le32(region->hashes[block]);
	}
	pins = (struct hyb_flash_pin *)at;
	for (i = 0; i < vol->pins.count; i++) {
		pins[i].sector = cpu_to_le64(vol->pins.ranges[i].sector);
		pins[i].sectors = cpu_to_le64(vol->pins.ranges[i].sectors);
	}
	return bytes_for(vol, fingerprint->count, vol->pins.count);
}

static bool pins_make_sense(const struct hyb_flash_pin *pins, u32 count)
{
	u64 end = 0;
	u32 i;

	for (i = 0; i < count; i++) {
		u64 sector = le64_to_cpu(pins[i].sector), sectors = le64_to_cpu(pins[i].sectors);

		if (sector < end || sector >= HYB_MAX_DISK_SECTORS || !sectors ||
		    sectors > HYB_MAX_RING_SECTORS)
			return false;
		end = sector + sectors;
	}
	return true;
}

static void decode_region(const struct hyb_volume *vol, const struct hyb_flash_region *stored,
			struct hyb_region *region)
{
	u32 block;

	region->sector = round_down(min_t(u64, le64_to_cpu(stored->sector), HYB_MAX_DISK_SECTORS),
				  HYB_PAGE_SECTORS);
	region->next_sector = region->sector;
	region->kind = min_t(u32, le32_to_cpu(stored->kind), HYB_REGION_PROBED);
	region->unknown = le32_to_cpu(stored->unknown);
	region->writable = region->unknown;
	for (block = 0; block < vol->log->geometry.region_sectors / HYB_PAGE_SECTORS; block++)
		region->hashes[block] = le32_to_cpu(stored->hashes[block]);
}

bool hyb_context_decode(struct hyb_volume *vol, const void *payload, u32 bytes)
{
	const struct hyb_flash_context *context = payload;
	const struct hyb_flash_pin *pins;
	u32 region_count, pin_count, i;
	u64 seconds;

	if (bytes < sizeof(*context))
		return false;
	region_count = le32_to_cpu(context->regions);
	pin_count = le32_to_cpu(context->pins);
	if (region_count > HYB_MAX_REGIONS || pin_count > vol->log->geometry.max_pins ||
	    bytes < bytes_for(vol, region_count, pin_count))
		return false;
	pins = (const void *)((const u8 *)payload + bytes_for(vol, region_count, 0));
	if (!pins_make_sense(pins, pin_count))
		return false;

	seconds = min_t(u64, le64_to_cpu(context->age_seconds), MAX_AGE_SECONDS);
	vol->log->age_ns = max_t(u64, vol->log->age_ns, seconds * NSEC_PER_SEC);
	vol->fingerprint.disk_sectors = le64_to_cpu(context->disk_sectors);
	vol->fingerprint.count = region_count;
	for (i = 0; i < region_count; i++)
		decode_region(vol, (const void *)((const u8 *)payload + bytes_for(vol, i, 0)),
			    &vol->fingerprint.regions[i]);
	vol->pins.count = pin_count;
	vol->pins.sectors = 0;
	for (i = 0; i < pin_count; i++) {
		vol->pins.ranges[i].sector = le64_to_cpu(pins[i].sector);
		vol->pins.ranges[i].sectors = le64_to_cpu(pins[i].sectors);
		vol->pins.sectors += vol->pins.ranges[i].sectors;
	}
	return true;
}

void hyb_context_changed(struct hyb_volume *vol)
{
	vol->context.changed = true;
	hyb_wake_task(vol->base, HYB_TASK_CONTEXT);
}

void hyb_context_await(struct hyb_volume *vol)
{
	hyb_context_changed(vol);
	vol->context.awaited = true;
}

bool hyb_context_is_durable(const struct hyb_volume *vol)
{
	return !vol->context.awaited && vol->context.awaited_end <= vol->log->commit.durable;
}

void hyb_context_poll(struct hyb_volume *vol)
{
	struct hyb_context *context = &vol->context;
	int error;

	if (!context->changed || !hyb_may_log(vol))
		return;
	error = hyb_log_context(&vol->member, HYB_CLAIM_NOTE);
	context->lacks_room = error == -ENOSPC;
	hyb_wake(vol->base, &context->logged_wq);
	if (error)
		return;
	if (context->awaited) {
		context->awaited_end = vol->log->head;
		vol->log->notes_end = vol->log->head;
	}
	vol->log->unsealed_end = vol->log->head;
	context->changed = false;
	context->awaited = false;
}
