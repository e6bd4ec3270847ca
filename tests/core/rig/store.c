// SPDX-License-Identifier: GPL-2.0-only
#include "check.h"
#include "store.h"

#define CHUNK_SECTORS	64U
#define BUCKETS		1024U

struct chunk {
	struct chunk *next;
	u64 number;
	u8 bytes[CHUNK_SECTORS * SECTOR];
};

struct undo {
	u8 *place;
	u8 bytes[SECTOR];
};

struct store {
	struct chunk *buckets[BUCKETS];
	struct undo *undos;
	size_t undo_count, undo_room;
	u32 marks;
};

static const u8 zero_chunk[CHUNK_SECTORS * SECTOR];

struct store *store_create(void)
{
	return must_have(calloc(1, sizeof(struct store)));
}

void store_destroy(struct store *store)
{
	for (u32 i = 0; i < BUCKETS; i++) {
		while (store->buckets[i]) {
			struct chunk *chunk = store->buckets[i];

			store->buckets[i] = chunk->next;
			free(chunk);
		}
	}
	free(store->undos);
	free(store);
}

static u8 *find(struct store *store, u64 sector, bool create)
{
	u64 number = sector / CHUNK_SECTORS;
	struct chunk **chunk = &store->buckets[number % BUCKETS];

	while (*chunk && (*chunk)->number != number)
		chunk = &(*chunk)->next;
	if (!*chunk) {
		if (!create)
			return NULL;
		*chunk = must_have(calloc(1, sizeof(**chunk)));
		(*chunk)->number = number;
	}
	return (*chunk)->bytes + sector % CHUNK_SECTORS * SECTOR;
}

const u8 *store_peek(struct store *store, u64 sector)
{
	return find(store, sector, false) ?: zero_chunk;
}

void store_read(struct store *store, u64 sector, u32 sectors, void *data)
{
	for (u32 done = 0, step; done < sectors; done += step) {
		step = min(sectors - done, CHUNK_SECTORS - (sector + done) % CHUNK_SECTORS);
		memcpy(data + done * SECTOR, store_peek(store, sector + done), step * SECTOR);
	}
}

static void remember(struct store *store, u8 *place)
{
	struct undo *undo;

	if (store->undo_count == store->undo_room) {
		store->undo_room = 2 * store->undo_room + 256;
		store->undos = must_have(reallocarray(store->undos, store->undo_room,
						      sizeof(*undo)));
	}
	undo = &store->undos[store->undo_count++];
	undo->place = place;
	memcpy(undo->bytes, place, SECTOR);
}

void store_write(struct store *store, u64 sector, u32 sectors, const void *data)
{
	for (u32 i = 0; i < sectors; i++) {
		u8 *place = find(store, sector + i, true);

		if (store->marks)
			remember(store, place);
		memcpy(place, data + i * SECTOR, SECTOR);
	}
}

size_t store_mark(struct store *store)
{
	store->marks++;
	return store->undo_count;
}

void store_rewind(struct store *store, size_t mark)
{
	while (store->undo_count > mark) {
		struct undo *undo = &store->undos[--store->undo_count];

		memcpy(undo->place, undo->bytes, SECTOR);
	}
	store->marks--;
}
