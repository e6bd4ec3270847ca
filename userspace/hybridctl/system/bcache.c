// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <unistd.h>
#include "bcache.h"
#include "lib/blockdev.h"
#include "lib/memory.h"
#include "lib/text.h"

#define SUPER_SECTOR		8
#define FIRST_DATA_SECTOR	16
#define JOURNAL_BUCKETS		256
#define JOURNAL_MAGIC		0x245235c1a3625032ULL
#define CRC64_ECMA		0x42f0e1eba9ea3693ULL
#define STATE_SHIFT		61
#define BUCKET_SIZE_IS_ORDER	2
#define MEMBER_IS_FLASH_ONLY	1
/* make-bcache's default is 512 KiB. */
#define MAX_BUCKET_SECTORS	(1U << 17)

enum version {
	CACHE_FIRST, BACKING_FIRST, CACHE_WITH_UUID = 3, BACKING_WITH_OFFSET, CACHE_WITH_FEATURES,
	BACKING_WITH_FEATURES
};

enum state { STATE_NONE, STATE_CLEAN, STATE_DIRTY, STATE_STALE };

union super {
	struct {
		__le64 checksum, sector, version;
		u8 magic[16], uuid[16], set[16], label[32];
		__le64 flags, sequence, compatible, incompatible, unused[6];
		__le64 data_sector;
		__le16 block_sectors, bucket_size, in_set[2];
		__le32 last_mount;
		__le16 first_bucket, journal_buckets;
		__le64 journal[JOURNAL_BUCKETS];
	};
	u8 bytes[HYB_PAGE_BYTES];
};

/* This and the next are in the byte order of the machine that wrote them. */
struct journal_entry {
	u64 checksum, magic, sequence;
	u32 version, words;
	u64 last_sequence, members_key[2], members_pointer, unused[22];
};

struct member {
	u8 uuid[16], label[32];
	u32 times[3], flags;
	u64 sectors, unused[7];
};

static const u8 super_magic[16] = {
	0xc6, 0x85, 0x73, 0xf6, 0x4e, 0x1a, 0x45, 0xca,
	0x82, 0x65, 0xf5, 0x7f, 0x48, 0xba, 0x6d, 0x81,
};

static const u8 former_member[16] = {
	0xa0, 0x3e, 0xf8, 0xed, 0x3e, 0xe1, 0xb8, 0x78,
	0xc8, 0x50, 0xfc, 0x5e, 0xcb, 0x16, 0xcd, 0x99,
};

/* Of a structure that begins with its checksum. */
static u64 checksum_of(const void *start, size_t bytes)
{
	u64 crc = U64_MAX;

	for (const u8 *next = start + sizeof(crc); next < (const u8 *)start + bytes; next++) {
		crc ^= (u64)*next << 56;
		for (int bit = 0; bit < 8; bit++)
			crc = crc << 1 ^ (crc >> 63 ? CRC64_ECMA : 0);
	}
	return ~crc;
}

static __le64 super_checksum(const union super *super)
{
	size_t buckets = min_t(size_t, le16_to_cpu(super->journal_buckets), JOURNAL_BUCKETS);

	return cpu_to_le64(checksum_of(super, offsetof(union super, journal) +
				       buckets * sizeof(super->journal[0])));
}

static struct bcache_uuid uuid_of(const u8 bytes[16])
{
	struct bcache_uuid uuid;

	format_log_id(bytes, uuid.text);
	return uuid;
}

static struct bcache read_super(const struct store *store, union super *super)
{
	struct bcache found = {};
	u64 version, state;

	if (store_transfer(store, HYB_OP_READ, SUPER_SECTOR, HYB_PAGE_SECTORS, super) ||
	    memcmp(super->magic, super_magic, sizeof(super_magic)) != 0)
		return found;
	version = le64_to_cpu(super->version);
	state = le64_to_cpu(super->flags) >> STATE_SHIFT & STATE_STALE;
	/* bcachefs began with the same magic. */
	if (version > BACKING_WITH_FEATURES)
		return found;
	found.uuid = uuid_of(super->uuid);
	found.set = uuid_of(super->set);
	found.role = BCACHE_CACHE;
	if (version == BACKING_FIRST || version == BACKING_WITH_OFFSET ||
	    version == BACKING_WITH_FEATURES) {
		found.data_sector = version == BACKING_FIRST ? FIRST_DATA_SECTOR :
							       le64_to_cpu(super->data_sector);
		found.dirty = state == STATE_DIRTY;
		found.cached = state == STATE_DIRTY || state == STATE_CLEAN;
		found.role = found.data_sector >= FIRST_DATA_SECTOR &&
			     found.data_sector < store->info.sectors ? BCACHE_BACKING :
								       BCACHE_DAMAGED;
	}
	if (super->checksum != super_checksum(super))
		found.role = BCACHE_DAMAGED;
	return found;
}

struct bcache bcache_read(const struct store *store)
{
	union super super;

	return read_super(store, &super);
}

struct bcache bcache_probe(dev_t device)
{
	struct blockdev_text path = blockdev_path(device);
	struct bcache found = {};
	struct store store;

	if (blockdev_can_be_read(device) && store_open(&store, path.text, STORE_PEEK)) {
		found = bcache_read(&store);
		store_close(&store);
	}
	return found;
}

static bool is_entry_of(const union super *super, const struct journal_entry *entry)
{
	u64 set;

	memcpy(&set, super->set, sizeof(set));
	return entry->magic == (set ^ JOURNAL_MAGIC);
}

/* Returns its sector, or 0. Each bucket is filled from its start. */
static u64 newest_journal_bucket(const struct store *cache, const union super *super,
				 u64 bucket_sectors, void *buffer)
{
	const struct journal_entry *first = buffer;
	u64 newest = 0, sequence = 0;

	for (size_t i = 0; i < le16_to_cpu(super->journal_buckets) && i < JOURNAL_BUCKETS; i++) {
		u64 sector = le64_to_cpu(super->journal[i]) * bucket_sectors;

		if (store_transfer(cache, HYB_OP_READ, sector, HYB_PAGE_SECTORS, buffer))
			return 0;
		if (is_entry_of(super, first) && first->sequence > sequence) {
			sequence = first->sequence;
			newest = sector;
		}
	}
	return newest;
}

/* Where the newest entry in @bucket has the table of members; 0 if there is no entry. */
static u64 members_sector(const union super *super, const void *bucket, u64 bucket_sectors)
{
	u64 sector = 0, sequence = 0;

	for (u64 at = 0; at < bucket_sectors; at++) {
		const struct journal_entry *entry = bucket + (at << HYB_SECTOR_SHIFT);
		u64 bytes = sizeof(*entry) + (u64)entry->words * sizeof(u64);

		if (!is_entry_of(super, entry) || entry->sequence <= sequence ||
		    bytes > (bucket_sectors - at) << HYB_SECTOR_SHIFT ||
		    entry->checksum != checksum_of(entry, bytes))
			continue;
		sequence = entry->sequence;
		sector = entry->members_pointer >> 8 & (BIT_ULL(43) - 1);
	}
	return sector;
}

static void add_member(struct bcache_members *members, const struct member *member)
{
	if (!memchr_inv(member->uuid, 0, sizeof(member->uuid)) ||
	    !memcmp(member->uuid, former_member, sizeof(former_member)))
		return;
	if (member->flags & MEMBER_IS_FLASH_ONLY) {
		members->flash_only_bytes += member->sectors << HYB_SECTOR_SHIFT;
		return;
	}
	members->backing = make_room(members->backing, members->count, sizeof(*members->backing));
	members->backing[members->count++] = uuid_of(member->uuid);
}

bool bcache_read_members(const struct store *cache, struct bcache_members *members)
{
	u64 sectors, sector, table_sectors;
	struct member *bucket;
	union super super;
	bool read;

	*members = (struct bcache_members){};
	if (read_super(cache, &super).role != BCACHE_CACHE)
		return false;
	/* It gets its journal when it is first registered. */
	if (!super.journal_buckets)
		return true;
	sectors = le16_to_cpu(super.bucket_size);
	if (le64_to_cpu(super.version) == CACHE_WITH_FEATURES &&
	    (le64_to_cpu(super.incompatible) & BUCKET_SIZE_IS_ORDER))
		sectors = BIT_ULL(min_t(u64, sectors, 63));
	if (sectors < HYB_PAGE_SECTORS || sectors > MAX_BUCKET_SECTORS)
		return false;
	/* The table need not fill a large bucket. This much of it has 4,096 members. */
	table_sectors = min_t(u64, sectors, 1024);
	bucket = must_alloc(sectors, HYB_SECTOR_BYTES);
	sector = newest_journal_bucket(cache, &super, sectors, bucket);
	read = sector && !store_transfer(cache, HYB_OP_READ, sector, sectors, bucket);
	sector = read ? members_sector(&super, bucket, sectors) : 0;
	read = sector && !store_transfer(cache, HYB_OP_READ, sector, table_sectors, bucket);
	for (size_t i = 0; read && i < (table_sectors << HYB_SECTOR_SHIFT) / sizeof(*bucket); i++)
		add_member(members, &bucket[i]);
	free(bucket);
	return read;
}

/* The flags and the checksum share a sector, so a power cut cannot part them. */
bool bcache_mark_stale(dev_t backing)
{
	struct blockdev_text path = blockdev_path(backing);
	struct store store = { path.text, .info.sectors = blockdev_sectors(backing) };
	struct bcache found = bcache_probe(backing);
	union super super;
	bool marked;

	if (found.role == BCACHE_BACKING && !found.cached)
		return true;
	/* Not store_open(): the mapping of its data has claimed it. */
	store.fd = open(path.text, O_RDWR | O_DIRECT | O_CLOEXEC);
	found = read_super(&store, &super);
	marked = found.role == BCACHE_BACKING && !found.dirty;
	if (marked) {
		super.flags |= cpu_to_le64((u64)STATE_STALE << STATE_SHIFT);
		super.checksum = super_checksum(&super);
		marked = !store_transfer(&store, HYB_OP_WRITE, SUPER_SECTOR, HYB_PAGE_SECTORS,
					 &super) &&
			 !store_transfer(&store, HYB_OP_FLUSH, 0, 0, NULL);
	}
	store_close(&store);
	if (!marked)
		warnx("cannot note in the bcache header of %s that its old cache is out of date",
		      path.text);
	return marked;
}
