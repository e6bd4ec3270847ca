// SPDX-License-Identifier: GPL-2.0-only
#include "flash_store.h"
#include "lib/memory.h"

#define CHUNK_SECTORS	64

/* A sector that is not all zeros. */
struct kept_sector {
	struct kept_sector *next;
	u8 number;		/* within its chunk */
	u16 words;
	u64 data[];
};

struct flash_store {
	struct host_contents contents;
	u64 chunk_count;
	struct kept_sector *chunks[];
};

/* Where the sector is linked, or would be. */
static struct kept_sector **find(struct flash_store *store, u64 sector)
{
	struct kept_sector **link = &store->chunks[sector / CHUNK_SECTORS];

	while (*link && (*link)->number < sector % CHUNK_SECTORS)
		link = &(*link)->next;
	return link;
}

static void read_sector(struct flash_store *store, u64 sector, void *buffer)
{
	const struct kept_sector *kept = *find(store, sector);

	memset(buffer, 0, SECTOR_BYTES);
	if (kept && kept->number == sector % CHUNK_SECTORS)
		memcpy(buffer, kept->data, kept->words * sizeof(u64));
}

static void write_sector(struct flash_store *store, u64 sector, const u64 *buffer)
{
	struct kept_sector **link = find(store, sector), *kept = *link;
	size_t words = SECTOR_BYTES / sizeof(u64);

	if (kept && kept->number == sector % CHUNK_SECTORS) {
		*link = kept->next;
		free(kept);
	}
	if (!memchr_inv(buffer, 0, SECTOR_BYTES))
		return;
	while (!buffer[words - 1])
		words--;
	kept = must_have(malloc(sizeof(*kept) + words * sizeof(u64)));
	*kept = (struct kept_sector){ *link, sector % CHUNK_SECTORS, words };
	memcpy(kept->data, buffer, words * sizeof(u64));
	*link = kept;
}

static void move(struct host_contents *contents, enum hyb_device device, enum hyb_op op, u64 sector,
		 u32 sectors, void *buffer)
{
	struct flash_store *store = container_of(contents, struct flash_store, contents);

	if (device == HYB_DISK && op == HYB_OP_READ)
		memset(buffer, 0, (size_t)sectors * SECTOR_BYTES);
	for (size_t i = 0; device == HYB_FLASH && i < sectors; i++) {
		void *data = (char *)buffer + i * SECTOR_BYTES;

		if (op == HYB_OP_READ)
			read_sector(store, sector + i, data);
		else
			write_sector(store, sector + i, data);
	}
}

struct host_contents *flash_store_create(u64 sectors)
{
	u64 count = DIV_ROUND_UP(sectors, CHUNK_SECTORS);
	struct flash_store *store = must_alloc(1, sizeof(*store) + count * sizeof(void *));

	store->contents.move = move;
	store->chunk_count = count;
	return &store->contents;
}

void flash_store_destroy(struct host_contents *contents)
{
	struct flash_store *store;

	if (!contents)
		return;
	store = container_of(contents, struct flash_store, contents);
	for (u64 i = 0; i < store->chunk_count; i++) {
		for (struct kept_sector *kept = store->chunks[i], *next; kept; kept = next) {
			next = kept->next;
			free(kept);
		}
	}
	free(store);
}
