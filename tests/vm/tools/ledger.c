// SPDX-License-Identifier: GPL-2.0-only
/*
 * Writes sectors that name themselves, keeps a ledger of what was acknowledged
 * as durable, and later holds the device or file against it.
 *
 *   ledger write|check [OPTION]... TARGET LEDGER
 *
 * The ledger is a file that the fault under test cannot reach. The area must
 * read as zeroes when the ledger is new. Exits with 1 on wrong data, 2 on
 * misuse and 3 on an I/O error, which is how a write ends at a power cut.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include <portable.h>

#define USAGE \
	"usage: ledger write|check [OPTION]... TARGET LEDGER\n" \
	"  -s MIB    the size of a new ledger's area; 32 by default\n" \
	"  -o MIB    where a new ledger's area starts\n" \
	"  -n COUNT  write: stop, and flush, after so many requests; else at SIGTERM\n" \
	"  -l        write: large requests and streams too, not only up to 16 KiB\n" \
	"  -z        write: zeroes and discards too\n" \
	"  -p FILE   write: believe no acknowledgement once FILE has changed\n" \
	"  -x        check: all that completed must be there, flushed or not\n" \
	"  -e        check: count sectors that cannot be read, and go on"

#define SECTOR_BYTES	512
#define SECTOR_WORDS	(SECTOR_BYTES / sizeof(u64))
#define MIB_SECTORS	2048
#define WRITERS		4
#define MAX_UNFLUSHED	64

enum { WRONG_DATA = 1, MISUSE, IO_ERROR };

/* Every request has a version, and these are versions. */
struct history {
	u32 durable, completed;
	u32 zeroed, discarded;		/* the last that were issued */
};

struct ledger {
	u64 first_sector;
	u32 sectors;
	atomic_uint version;
	u32 checked_version;		/* what the last check did not find must stay lost */
	struct history history[];
};

/* Sectors are counted from the start of the area. */
struct request {
	u32 sector, sectors, version;
};

static struct {
	u64 size_mib, offset_mib, requests;
	bool large, wipes, exact, count_errors;
	const char *witness;
} options = { .size_mib = 32, .requests = U64_MAX };

static struct ledger *ledger;
static int target;
static u32 block_sectors;
static atomic_bool stopping;
static atomic_int io_errno;
static _Atomic u64 requests_begun, durable_sectors;
static long first_witness;

static pthread_mutex_t unflushed_lock = PTHREAD_MUTEX_INITIALIZER;
static struct request unflushed[MAX_UNFLUSHED];
static u32 unflushed_count;

static off_t byte_of(u32 sector)
{
	return (ledger->first_sector + sector) * SECTOR_BYTES;
}

static void stamp(u64 *words, u32 sector, u32 version)
{
	words[0] = byte_of(sector);
	words[1] = version;
	for (u64 i = 2, mix = (words[0] ^ version) * 0x9e3779b97f4a7c15; i < SECTOR_WORDS; i++)
		words[i] = mix + i;
}

/* Returns the version that @words holds, which must be @oldest or one issued since. */
static u32 identify(const u64 *words, u32 sector, u32 oldest)
{
	static const u64 zeroes[SECTOR_WORDS];
	const struct history *history = &ledger->history[sector];
	u64 expected[SECTOR_WORDS];
	u32 version = words[1];
	bool stamped;

	stamp(expected, sector, version);
	stamped = version && !memcmp(words, expected, SECTOR_BYTES);
	if (stamped && (version == oldest || version > max(oldest, ledger->checked_version)))
		return version;
	if (history->discarded && history->discarded >= oldest)
		return history->discarded;
	if (history->zeroed >= oldest && !memcmp(words, zeroes, SECTOR_BYTES))
		return history->zeroed;
	errx(WRONG_DATA, "sector %lld holds %s (place %lld, version %lld); expected version %u%s",
	     (long long)byte_of(sector) / SECTOR_BYTES, stamped ? "a stale write" : "other bytes",
	     (long long)words[0] / SECTOR_BYTES, (long long)words[1], oldest,
	     oldest && oldest == history->zeroed ? ", zeroes" : "");
}

static long read_witness(void)
{
	char text[32] = "";
	int fd;

	if (!options.witness)
		return 0;
	fd = open(options.witness, O_RDONLY);
	if (fd < 0 || read(fd, text, sizeof(text) - 1) < 0)
		err(MISUSE, "%s", options.witness);
	close(fd);
	return atol(text);
}

/* A filesystem may report success for a flush that failed; the witness sees through that. */
static bool acknowledged(bool success)
{
	int error = errno;

	if (success && read_witness() == first_witness)
		return true;
	io_errno = success ? EIO : error;
	stopping = true;
	return false;
}

static void record_durable(const struct request *request)
{
	pthread_mutex_lock(&unflushed_lock);
	for (u32 i = 0; i < request->sectors; i++) {
		struct history *history = &ledger->history[request->sector + i];

		history->durable = max(history->durable, request->version);
	}
	pthread_mutex_unlock(&unflushed_lock);
	durable_sectors += request->sectors;
}

/* A flush covers what any writer had completed before it. */
static void flush(void)
{
	struct request covered[MAX_UNFLUSHED];
	u32 count;

	pthread_mutex_lock(&unflushed_lock);
	count = unflushed_count;
	memcpy(covered, unflushed, count * sizeof(*covered));
	unflushed_count = 0;
	pthread_mutex_unlock(&unflushed_lock);
	if (acknowledged(!fdatasync(target)))
		while (count)
			record_durable(&covered[--count]);
}

static void record_completed(const struct request *request)
{
	bool full;

	for (u32 i = 0; i < request->sectors; i++)
		ledger->history[request->sector + i].completed = request->version;
	pthread_mutex_lock(&unflushed_lock);
	unflushed[unflushed_count++] = *request;
	full = unflushed_count > MAX_UNFLUSHED - WRITERS;
	pthread_mutex_unlock(&unflushed_lock);
	if (full)
		flush();
}

static void write_data(const struct request *request, u64 *buffer, bool fua)
{
	struct iovec vector = { buffer, (size_t)request->sectors * SECTOR_BYTES };

	for (u32 i = 0; i < request->sectors; i++)
		stamp(buffer + i * SECTOR_WORDS, request->sector + i, request->version);
	if (!acknowledged(pwritev2(target, &vector, 1, byte_of(request->sector),
				   fua ? RWF_DSYNC : 0) == vector.iov_len))
		return;
	if (fua)
		record_durable(request);
	record_completed(request);
}

static void wipe(const struct request *request, bool discard)
{
	u64 range[] = { byte_of(request->sector), (u64)request->sectors * SECTOR_BYTES };
	int result;

	for (u32 i = 0; i < request->sectors; i++) {
		struct history *history = &ledger->history[request->sector + i];

		*(discard ? &history->discarded : &history->zeroed) = request->version;
	}
	result = ioctl(target, discard ? BLKDISCARD : BLKZEROOUT, range);
	if (acknowledged(!result))
		record_completed(request);
}

static bool read_data(u32 sector, u32 sectors, u64 *buffer)
{
	ssize_t bytes = (ssize_t)sectors * SECTOR_BYTES;

	return pread(target, buffer, bytes, byte_of(sector)) == bytes;
}

static void read_back(const struct request *request, u64 *buffer)
{
	if (!acknowledged(read_data(request->sector, request->sectors, buffer)))
		return;
	for (u32 i = 0, at = request->sector; i < request->sectors; i++, at++)
		identify(buffer + i * SECTOR_WORDS, at, ledger->history[at].completed);
}

/* Half of the requests fall in a sixteenth of the writer's share, so that they overlap. */
static void choose(struct request *request, u32 writer, unsigned int *seed)
{
	u32 share = ledger->sectors / WRITERS, start = writer * share;
	u32 previous_end = request->sector + request->sectors;
	bool large = options.large && rand_r(seed) % 16 == 0;
	bool streaming = request->sectors > 32 && rand_r(seed) % 2;
	u32 sector = start + rand_r(seed) % (rand_r(seed) % 2 ? share : share / 16);

	if (streaming && previous_end < start + share)
		sector = previous_end;
	request->sector = sector - sector % block_sectors;
	request->sectors = block_sectors *
		(1 + rand_r(seed) % ((large || streaming ? MIB_SECTORS : 32) / block_sectors));
	request->sectors = min(request->sectors, start + share - request->sector);
	request->version = ++ledger->version;
}

/* Each writer has a share of the area to itself, so requests in flight never overlap. */
static void *run_writer(void *first_seed)
{
	unsigned int seed = *(unsigned int *)first_seed, writer = seed % WRITERS;
	u64 *buffer = aligned_alloc(4096, MIB_SECTORS * SECTOR_BYTES);
	struct request request = { 0 };

	while (!stopping && requests_begun++ < options.requests) {
		unsigned int dice = rand_r(&seed) % 100;

		choose(&request, writer, &seed);
		if (dice < 8)
			flush();
		else if (dice < 24)
			read_back(&request, buffer);
		else if (dice < 40 && options.wipes)
			wipe(&request, dice < 32);
		else
			write_data(&request, buffer, dice >= 90);
	}
	free(buffer);
	return NULL;
}

static void stop(int signal)
{
	stopping = true;
}

static int write_until_stopped(void)
{
	const char *seed = getenv("SEED");
	unsigned int seeds[WRITERS];
	pthread_t writers[WRITERS];

	signal(SIGTERM, stop);
	first_witness = read_witness();
	for (u32 i = 0; i < WRITERS; i++)
		seeds[i] = ((seed ? atoi(seed) : 1) * 1000003U + ledger->version) * WRITERS + i;
	for (u32 i = 0; i < WRITERS; i++)
		if (pthread_create(&writers[i], NULL, run_writer, &seeds[i]))
			errx(MISUSE, "cannot start a writer");
	for (u32 i = 0; i < WRITERS; i++)
		pthread_join(writers[i], NULL);
	if (!io_errno)
		flush();
	printf("%llu sectors acknowledged as durable%s%s\n", (unsigned long long)durable_sectors,
	       io_errno ? ", then: " : "", io_errno ? strerror(io_errno) : "");
	return io_errno ? IO_ERROR : 0;
}

/* Returns how many of the sectors cannot be read. What is found is expected from then on. */
static u32 check_range(u32 sector, u32 sectors, u64 *buffer)
{
	if (!read_data(sector, sectors, buffer)) {
		if (!options.count_errors)
			err(IO_ERROR, "%u sectors at byte %lld", sectors,
			    (long long)byte_of(sector));
		if (sectors == 8)
			return sectors;
		return check_range(sector, sectors / 2, buffer) +
		       check_range(sector + sectors / 2, sectors / 2, buffer);
	}
	for (u32 i = 0; i < sectors; i++) {
		struct history *history = &ledger->history[sector + i];
		u32 found = identify(buffer + i * SECTOR_WORDS, sector + i,
				     options.exact ? history->completed : history->durable);

		/* Without a cut before it, what this finds may still be unflushed. */
		history->completed = found;
		if (!options.exact)
			history->durable = found;
	}
	return 0;
}

static int check(void)
{
	u64 *buffer = aligned_alloc(4096, MIB_SECTORS * SECTOR_BYTES);
	u32 unreadable = 0;

	for (u32 sector = 0; sector < ledger->sectors; sector += MIB_SECTORS)
		unreadable += check_range(sector, MIB_SECTORS, buffer);
	if (!unreadable && !options.exact)
		ledger->checked_version = ledger->version;
	printf("%u sectors right, %u unreadable\n", ledger->sectors - unreadable, unreadable);
	free(buffer);
	return 0;
}

static void open_ledger(const char *path, bool create)
{
	int fd = open(path, O_RDWR | (create ? O_CREAT : 0), 0600);
	u32 sectors = options.size_mib * MIB_SECTORS;
	off_t bytes = lseek(fd, 0, SEEK_END);
	bool fresh = !bytes;

	if (fresh)
		bytes = sizeof(*ledger) + sectors * sizeof(struct history);
	if (fd < 0 || ftruncate(fd, bytes))
		err(MISUSE, "%s", path);
	ledger = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	if (ledger == MAP_FAILED)
		err(MISUSE, "%s", path);
	if (fresh) {
		ledger->sectors = sectors;
		ledger->first_sector = options.offset_mib * MIB_SECTORS;
	}
}

static void open_target(const char *path, bool write)
{
	int block_bytes;

	target = open(path, O_DIRECT | (write ? O_RDWR : O_RDONLY));
	if (target < 0)
		err(IO_ERROR, "%s", path);
	block_sectors = ioctl(target, BLKSSZGET, &block_bytes) ? 8 : block_bytes / SECTOR_BYTES;
}

static void parse_options(int argc, char **argv)
{
	int flag;

	while ((flag = getopt(argc, argv, "s:o:n:lzp:xe")) != -1) {
		if (flag == 's')
			options.size_mib = atoll(optarg);
		else if (flag == 'o')
			options.offset_mib = atoll(optarg);
		else if (flag == 'n')
			options.requests = atoll(optarg);
		else if (flag == 'p')
			options.witness = optarg;
		else if (flag == '?')
			errx(MISUSE, USAGE);
		options.large |= flag == 'l';
		options.wipes |= flag == 'z';
		options.exact |= flag == 'x';
		options.count_errors |= flag == 'e';
	}
}

int main(int argc, char **argv)
{
	bool write;

	parse_options(argc, argv);
	argv += optind;
	if (argc - optind != 3 || (strcmp(argv[0], "write") != 0 && strcmp(argv[0], "check") != 0))
		errx(MISUSE, USAGE);
	write = !strcmp(argv[0], "write");
	open_ledger(argv[2], write);
	open_target(argv[1], write);
	return write ? write_until_stopped() : check();
}
