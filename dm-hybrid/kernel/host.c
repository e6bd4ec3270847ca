// SPDX-License-Identifier: GPL-2.0-only
/* Memory, payload and blocking I/O for the core. */
#include <linux/highmem.h>
#include <linux/vmalloc.h>

#include "early_reads.h"
#include "engine.h"
#include "events.h"
#include "host.h"

/*
 * A growing log asks for page after page, and the allocator gives them cheaper
 * in bulk. Kept in its order, they are often neighbours, and share a segment of a bio.
 */
static void *take_spare_page(struct hybrid_spares *spares, gfp_t gfp)
{
	if (spares->taken == spares->count) {
		*spares = (struct hybrid_spares){};
		spares->count = alloc_pages_bulk(gfp, HYBRID_SPARE_PAGES, spares->pages);
	}
	return spares->count ? page_address(spares->pages[spares->taken++]) : NULL;
}

void hybrid_free_spares(struct hybrid_spares *spares)
{
	while (spares->taken < spares->count)
		__free_page(spares->pages[spares->taken++]);
}

static void *alloc_memory(void *host, size_t bytes, bool may_sleep)
{
	/* The core has reserves of its own, and must not turn the system's into a cache. */
	gfp_t gfp = (may_sleep ? GFP_NOIO : GFP_NOWAIT) | __GFP_NOWARN | __GFP_NOMEMALLOC;
	struct hybrid_port *port = host;

	/* kmalloc() aligns a power of two to its size. */
	if (bytes != PAGE_SIZE)
		return kmalloc(bytes, gfp);
	if (may_sleep)
		return (void *)__get_free_page(gfp);
	return take_spare_page(&port->flash->spares, gfp);
}

static void free_memory(void *host, void *memory, size_t bytes)
{
	if (bytes == PAGE_SIZE)
		free_page((unsigned long)memory);
	else
		kfree(memory);
}

static void copy_payload(void *host, struct hyb_request *request, u64 offset_bytes, void *buffer,
			 u32 bytes, bool to_request)
{
	struct bio *bio = container_of(request, struct hybrid_request, core)->bio;
	struct bvec_iter start = bio->bi_iter, iter;
	struct bio_vec segment;

	bvec_iter_advance(bio->bi_io_vec, &start, offset_bytes);
	start.bi_size = bytes;
	for_each_bvec(segment, bio->bi_io_vec, iter, start) {
		if (to_request)
			memcpy_to_bvec(&segment, buffer);
		else
			memcpy_from_bvec(buffer, &segment);
		buffer += segment.bv_len;
	}
}

static void add_buffer(struct bio *bio, void *buffer, size_t bytes)
{
	while (bytes) {
		size_t part = min_t(size_t, bytes, PAGE_SIZE - offset_in_page(buffer));
		struct page *page = is_vmalloc_addr(buffer) ? vmalloc_to_page(buffer) :
							      virt_to_page(buffer);

		__bio_add_page(bio, page, part, offset_in_page(buffer));
		buffer += part;
		bytes -= part;
	}
}

static int transfer_piece(struct hybrid_port *port, blk_opf_t opf, sector_t sector, void *buffer,
			  size_t bytes)
{
	unsigned int pages = DIV_ROUND_UP(offset_in_page(buffer) + bytes, PAGE_SIZE);
	struct bio *bio = bio_alloc_bioset(port->bdev, pages, opf, GFP_NOIO, &port->bios);
	int err;

	bio->bi_iter.bi_sector = sector;
	add_buffer(bio, buffer, bytes);
	if (is_vmalloc_addr(buffer))
		flush_kernel_vmap_range(buffer, bytes);
	err = submit_bio_wait(bio);
	if (is_vmalloc_addr(buffer))
		invalidate_kernel_vmap_range(buffer, bytes);
	bio_put(bio);
	return err;
}

static int transfer(void *host, enum hyb_device device, enum hyb_op op, u64 sector, u32 sectors,
		    void *buffer)
{
	/* One page is left over for a buffer that starts within a page. */
	const u32 piece_sectors = (BIO_MAX_VECS - 1) * PAGE_SECTORS;
	struct hybrid_early_read *early = NULL;
	struct hybrid_port *port = host;
	int err = 0;

	if (op == HYB_OP_FLUSH)
		return transfer_piece(port, REQ_OP_WRITE | REQ_PREFLUSH, 0, NULL, 0);
	if (op == HYB_OP_READ)
		early = hybrid_early_read_find(&port->early_reads, port->bdev, sector,
					       sectors << SECTOR_SHIFT);
	/* It may have been merged with a neighbour, and so have failed for that one's sake. */
	if (early && !hybrid_early_read_finish(early, buffer))
		return 0;
	while (sectors && !err) {
		u32 part = min(sectors, piece_sectors);

		err = transfer_piece(port, op == HYB_OP_READ ? REQ_OP_READ : REQ_OP_WRITE,
				     sector, buffer, part << SECTOR_SHIFT);
		buffer += part << SECTOR_SHIFT;
		sector += part;
		sectors -= part;
	}
	return err;
}

static void expect_read(void *host, enum hyb_device device, u64 sector, u32 sectors)
{
	struct hybrid_port *port = host;

	hybrid_early_read_start(&port->early_reads, port->bdev, sector, sectors << SECTOR_SHIFT);
}

static u64 lock(void *host)
	__acquires(&((struct hybrid_port *)host)->flash->lock)
{
	return hybrid_enter(((struct hybrid_port *)host)->flash);
}

static void unlock(void *host)
	__releases(&((struct hybrid_port *)host)->flash->lock)
{
	hybrid_leave(((struct hybrid_port *)host)->flash);
	cond_resched();
}

const struct hyb_host_ops hybrid_host_ops = {
	.alloc = alloc_memory,
	.free = free_memory,
	.copy = copy_payload,
	.transfer = transfer,
	.expect_read = expect_read,
	.notice = hybrid_notice,
	.lock = lock,
	.unlock = unlock,
};
