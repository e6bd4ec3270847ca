// SPDX-License-Identifier: GPL-2.0-only
#include "core.h"

/* Five centuries: more would overflow as nanoseconds. */
#define MAX_AGE_SECONDS (500ULL * 365 * 86400)

static u32 spot_bytes(const struct hyb *h)
{
	return sizeof(struct hyb_flash_spot) +
	       h->geometry.spot_sectors / HYB_PAGE_SECTORS * sizeof(__le32);
}

static u32 bytes_for(const struct hyb *h, u32 spots, u32 pins)
{
	return sizeof(struct hyb_flash_context) + (size_t)spots * spot_bytes(h) +
	       pins * sizeof(struct hyb_flash_pin);
}

u32 hyb_context_bytes(const struct hyb *h)
{
	return bytes_for(h, h->fingerprint.count, h->pins.count);
}

u32 hyb_context_max_bytes(const struct hyb *h)
{
	return bytes_for(h, HYB_MAX_SPOTS, h->geometry.max_pins);
}

int hyb_context_init(struct hyb *h)
{
	h->pins.reload_sector = HYB_NEVER;
	h->pins.ranges = env_alloc(h->geometry.max_pins, sizeof(*h->pins.ranges));
	h->context.buffer = env_alloc(1, hyb_context_max_bytes(h));
	return h->pins.ranges && h->context.buffer ? 0 : -ENOMEM;
}

void hyb_context_exit(struct hyb *h)
{
	env_free(h->pins.ranges);
	env_free(h->context.buffer);
}

const void *hyb_context_encode(struct hyb *h)
{
	const struct hyb_fingerprint *fingerprint = &h->fingerprint;
	struct hyb_flash_context *context = h->context.buffer;
	u8 *at = (u8 *)(context + 1);
	struct hyb_flash_pin *pins;
	u32 i, block;

	context->disk_sectors = cpu_to_le64(fingerprint->disk_sectors);
	context->age_seconds = cpu_to_le64(div_u64(hyb_age_ns(h), NSEC_PER_SEC));
	context->spots = cpu_to_le32(fingerprint->count);
	context->pins = cpu_to_le32(h->pins.count);

	for (i = 0; i < fingerprint->count; i++, at += spot_bytes(h)) {
		const struct hyb_spot *spot = &fingerprint->spots[i];
		struct hyb_flash_spot *stored = (struct hyb_flash_spot *)at;

		stored->sector = cpu_to_le64(spot->sector);
		stored->unknown = cpu_to_le32(spot->unknown);
		stored->zero = 0;
		for (block = 0; block < h->geometry.spot_sectors / HYB_PAGE_SECTORS; block++)
			stored->hashes[block] = cpu_to_le32(spot->hashes[block]);
	}
	pins = (struct hyb_flash_pin *)at;
	for (i = 0; i < h->pins.count; i++) {
		pins[i].sector = cpu_to_le64(h->pins.ranges[i].sector);
		pins[i].sectors = cpu_to_le64(h->pins.ranges[i].sectors);
	}
	return context;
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

static void decode_spot(const struct hyb *h, const struct hyb_flash_spot *stored,
			struct hyb_spot *spot)
{
	u32 block;

	spot->sector = round_down(min_t(u64, le64_to_cpu(stored->sector), HYB_MAX_DISK_SECTORS),
				  HYB_PAGE_SECTORS);
	spot->unknown = le32_to_cpu(stored->unknown);
	spot->writable = spot->unknown;
	for (block = 0; block < h->geometry.spot_sectors / HYB_PAGE_SECTORS; block++)
		spot->hashes[block] = le32_to_cpu(stored->hashes[block]);
}

bool hyb_context_decode(struct hyb *h, const void *payload, u32 bytes)
{
	const struct hyb_flash_context *context = payload;
	const struct hyb_flash_pin *pins;
	u32 spot_count, pin_count, i;

	if (bytes < sizeof(*context))
		return false;
	spot_count = le32_to_cpu(context->spots);
	pin_count = le32_to_cpu(context->pins);
	if (spot_count > HYB_MAX_SPOTS || pin_count > h->geometry.max_pins ||
	    bytes < bytes_for(h, spot_count, pin_count))
		return false;
	pins = (const void *)((const u8 *)payload + bytes_for(h, spot_count, 0));
	if (!pins_make_sense(pins, pin_count))
		return false;

	h->context.age_ns = min_t(u64, le64_to_cpu(context->age_seconds), MAX_AGE_SECONDS) *
			    NSEC_PER_SEC;
	h->fingerprint.disk_sectors = le64_to_cpu(context->disk_sectors);
	h->fingerprint.count = spot_count;
	for (i = 0; i < spot_count; i++)
		decode_spot(h, (const void *)((const u8 *)payload + bytes_for(h, i, 0)),
			    &h->fingerprint.spots[i]);
	h->pins.count = pin_count;
	h->pins.sectors = 0;
	for (i = 0; i < pin_count; i++) {
		h->pins.ranges[i].sector = le64_to_cpu(pins[i].sector);
		h->pins.ranges[i].sectors = le64_to_cpu(pins[i].sectors);
		h->pins.sectors += h->pins.ranges[i].sectors;
	}
	return true;
}

void hyb_context_pump(struct hyb *h)
{
	struct hyb_context *context = &h->context;
	int error;

	if (!context->changed)
		return;
	error = hyb_log_context(h, HYB_CLAIM_NOTE);
	context->lacks_room = error == -ENOSPC;
	if (error)
		return;
	if (context->pins_changed)
		h->log.notes_end = h->log.head;
	h->log.unsealed_end = h->log.head;
	context->changed = false;
	context->pins_changed = false;
}
