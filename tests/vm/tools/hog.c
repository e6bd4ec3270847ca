// SPDX-License-Identifier: GPL-2.0-only
/*
 * hog MIB PASSES: locks all free memory but MIB, and then rewrites twice that
 * much in a scattered order, so that it must swap. Exits with 1 if a page comes
 * back changed.
 */
#include <err.h>
#include <sys/mman.h>
#include <sys/sysinfo.h>

#include <portable.h>

#define PAGE_BYTES	4096
#define PAGE_WORDS	(PAGE_BYTES / sizeof(u64))
#define SECTOR_WORDS	(512 / sizeof(u64))
/* A prime, so that stepping by it visits each page once. */
#define STRIDE		7919

static u64 *map(size_t bytes)
{
	void *memory =
		mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (memory == MAP_FAILED)
		err(2, "mmap");
	return memory;
}

static void lock_all_but(size_t bytes)
{
	struct sysinfo info;

	if (sysinfo(&info))
		err(2, "sysinfo");
	if (info.freeram > bytes && mlock(map(info.freeram - bytes), info.freeram - bytes))
		err(2, "mlock");
}

static u64 stamp(size_t word, u64 pass)
{
	return pass ? pass << 48 | word : 0;
}

int main(int argc, char **argv)
{
	size_t spare_bytes, pages;
	u64 *words;

	if (argc != 3)
		errx(2, "usage: hog MIB PASSES");
	spare_bytes = atoll(argv[1]) << 20;
	pages = 2 * spare_bytes / PAGE_BYTES;
	if (mlockall(MCL_CURRENT))
		err(2, "mlockall");
	lock_all_but(spare_bytes);
	words = map(pages * PAGE_BYTES);
	for (u64 pass = 0; pass < atoll(argv[2]); pass++) {
		for (size_t i = 0; i < pages; i++) {
			size_t first = i * STRIDE % pages * PAGE_WORDS;

			for (size_t at = first; at < first + PAGE_WORDS; at += SECTOR_WORDS) {
				if (words[at] != stamp(at, pass))
					errx(1, "page %zu changed in swap", first / PAGE_WORDS);
				words[at] = stamp(at, pass + 1);
			}
		}
	}
	return 0;
}
