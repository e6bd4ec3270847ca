// SPDX-License-Identifier: GPL-2.0-only
#include <linux/blkdev.h>
#include <linux/completion.h>
#include <linux/slab.h>

#include "early_reads.h"

#define GFP_OPTIONAL (GFP_NOIO | __GFP_NORETRY | __GFP_NOWARN)

struct hybrid_early_read {
	struct list_head link;
	struct block_device *bdev;
	sector_t sector;
	unsigned int bytes;
	struct page *pages;
	struct completion ended;
	struct bio bio;
	struct bio_vec vector;
};

static void read_ended(struct bio *bio)
{
	complete(&container_of(bio, struct hybrid_early_read, bio)->ended);
}

void hybrid_early_read_start(struct list_head *reads, struct block_device *bdev, sector_t sector,
			     unsigned int bytes)
{
	struct hybrid_early_read *read = kmalloc(sizeof(*read), GFP_OPTIONAL);

	if (!read)
		return;
	read->pages = alloc_pages(GFP_OPTIONAL | __GFP_COMP, get_order(bytes));
	if (!read->pages) {
		kfree(read);
		return;
	}
	read->bdev = bdev;
	read->sector = sector;
	read->bytes = bytes;
	init_completion(&read->ended);
	list_add_tail(&read->link, reads);

	bio_init(&read->bio, bdev, &read->vector, 1, REQ_OP_READ | REQ_SYNC);
	__bio_add_page(&read->bio, read->pages, bytes, 0);
	read->bio.bi_iter.bi_sector = sector;
	read->bio.bi_end_io = read_ended;
	submit_bio(&read->bio);
}

struct hybrid_early_read *hybrid_early_read_find(struct list_head *reads, struct block_device *bdev,
						 sector_t sector, unsigned int bytes)
{
	struct hybrid_early_read *read;

	list_for_each_entry(read, reads, link)
		if (read->bdev == bdev && read->sector == sector && read->bytes == bytes)
			return read;
	return NULL;
}

int hybrid_early_read_finish(struct hybrid_early_read *read, void *buffer)
{
	int err;

	/* In slices, lest a device's long retries be reported as a hung task. */
	while (!wait_for_completion_io_timeout(&read->ended, HZ))
		;
	err = blk_status_to_errno(read->bio.bi_status);
	if (buffer && !err)
		memcpy(buffer, page_address(read->pages), read->bytes);
	list_del(&read->link);
	bio_uninit(&read->bio);
	__free_pages(read->pages, get_order(read->bytes));
	kfree(read);
	return err;
}

void hybrid_early_reads_drop(struct list_head *reads)
{
	struct hybrid_early_read *read, *next;

	list_for_each_entry_safe(read, next, reads, link)
		hybrid_early_read_finish(read, NULL);
}
