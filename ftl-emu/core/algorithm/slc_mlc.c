// SPDX-License-Identifier: GPL-2.0-only
/*
 * slc-mlc (Chang, section 3): small writes go to a ring on the SLC chip, and the rest to nftl
 * on the MLC chip. What is still live at the ring's tail is phased out.
 */
#include "chain.h"

/* The filter, the throttle and the write-back policy are reviewed after this many writes. */
#define REVIEW_WRITES		1000
/* Writes of 1 to 1,024 sectors, by powers of two. */
#define SIZE_CLASSES		11
#define FIRST_SMALL_CLASS	3
/* The paper moves k by 100 blocks of 2,048. */
#define SPAN_STEPS		20
/* The ring is at least a head and a tail, and keeps as much again free for copying back. */
#define MIN_SPAN		2
#define VIRTUAL_PROBES		8
/* Table 2, for chips that do not give their own. */
#define SLC_ENDURANCE		100000
#define MLC_ENDURANCE		10000

/* A page that the ring turned away, and will take if it returns before the tail passes. */
struct virtual_page {
	u32 logical;
	u32 expires;	/* in blocks that have left the tail; 0 when unused */
};

struct hybrid {
	struct ftl_chains chains;
	struct ftl_chip *ring;
	u32 span;		/* the paper's k */
	bool shut;		/* k can fall no further, so the throttle refuses updates too */
	u32 tails_passed;
	struct virtual_page *virtual;
	u32 virtual_count;

	u32 sizes[SIZE_CLASSES];
	u32 small_class;
	bool accepted;		/* the request in hand goes to the ring */

	u32 writes, ring_writes, ring_updates;	/* since the last review */
	u32 usual_update_percent;
	bool holds_back;	/* keep a page in the ring while its unit has no log block */
	u32 *tail_pages;
};

static u32 widest_span(const struct ftl_chip *ring)
{
	return max_t(int, ring->good - ring->reserve - MIN_SPAN, MIN_SPAN);
}

static bool in_ring(struct ftl *ftl, u32 logical)
{
	struct ftl_block *holder = ftl_block_of(ftl, logical);

	return holder && ftl_chip_of(ftl, holder) != ftl->main;
}

/* The page's own entry; else an expired one if @or_vacant; else NULL. */
static struct virtual_page *probe(struct hybrid *hybrid, u32 logical, bool or_vacant)
{
	struct virtual_page *vacant = NULL;

	for (u32 i = 0; i < VIRTUAL_PROBES; i++) {
		struct virtual_page *entry =
			&hybrid->virtual[(logical + i) % hybrid->virtual_count];

		if (entry->expires <= hybrid->tails_passed)
			vacant = vacant ?: entry;
		else if (entry->logical == logical)
			return entry;
	}
	return or_vacant ? vacant : NULL;
}

static void make_virtual(struct ftl *ftl, u32 logical)
{
	struct hybrid *hybrid = ftl->context;
	struct virtual_page *entry = probe(hybrid, logical, true);

	if (entry)
		*entry = (struct virtual_page) {
			logical, hybrid->tails_passed + max(hybrid->ring->used_count, 1U)
		};
}

/* The centre of the classes from @first to @last; adds their distance from it to @cost. */
static u32 cluster(const u32 *sizes, u32 first, u32 last, u64 *cost)
{
	u64 least = U64_MAX;
	u32 best = first;

	for (u32 centre = first; centre <= last; centre++) {
		u64 sum = 0;

		for (u32 i = first; i <= last; i++)
			sum += (u64)sizes[i] * (max(i, centre) - min(i, centre));
		if (sum < least) {
			least = sum;
			best = centre;
		}
	}
	*cost += least;
	return best;
}

/* Algorithm 1. With eleven classes every split can be tried, so no iteration is needed. */
static void review_filter(struct hybrid *hybrid)
{
	u64 least = U64_MAX;

	/* From the top, so that writes of one size only count as small. */
	for (u32 split = SIZE_CLASSES - 1; split--;) {
		u64 cost = 0;
		u32 small = cluster(hybrid->sizes, 0, split, &cost);

		cluster(hybrid->sizes, split + 1, SIZE_CLASSES - 1, &cost);
		if (cost < least) {
			least = cost;
			hybrid->small_class = small;
		}
	}
	/* Old writes fade, so the counters follow the workload and cannot overflow. */
	for (u32 i = 0; i < SIZE_CLASSES; i++)
		hybrid->sizes[i] -= hybrid->sizes[i] / 8;
}

/* Whether the SLC chip has used up as much of its life as the MLC chip. */
static bool throttled(struct ftl *ftl)
{
	const struct ftl_chip *slc = &ftl->chips[0], *mlc = ftl->main;
	u64 slc_life = (u64)slc->good * (slc->nand->endurance ?: SLC_ENDURANCE);
	u64 mlc_life = (u64)mlc->good * (mlc->nand->endurance ?: MLC_ENDURANCE);

	return slc->erases > mul_u64_u64_div_u64(mlc->erases, slc_life, max_t(u64, mlc_life, 1));
}

/* Section 3.6: holding pages back stops when updates fall off, or the ring is clogged. */
static void review_write_back(struct hybrid *hybrid)
{
	u32 percent = hybrid->ring_updates * 100 / max(hybrid->ring_writes, 1U);
	struct ftl_block *block;
	u32 live = 0;

	list_for_each_entry(block, &hybrid->ring->used, link)
		live += block->live;
	hybrid->holds_back = percent * 4 >= hybrid->usual_update_percent * 3 &&
			     live <= hybrid->span * hybrid->ring->slots / 2;
	hybrid->usual_update_percent = (hybrid->usual_update_percent * 3 + percent) / 4;
}

static void review(struct ftl *ftl)
{
	struct hybrid *hybrid = ftl->context;
	int step = max(hybrid->ring->good / SPAN_STEPS, 1U);

	review_filter(hybrid);
	hybrid->shut = hybrid->span == MIN_SPAN && throttled(ftl);
	hybrid->span = clamp_t(int, hybrid->span + (throttled(ftl) ? -step : step), MIN_SPAN,
			       widest_span(hybrid->ring));
	review_write_back(hybrid);
	hybrid->writes = 0;
	hybrid->ring_writes = 0;
	hybrid->ring_updates = 0;
}

static void hybrid_begin_write(struct ftl *ftl, const struct ftl_io *io)
{
	struct hybrid *hybrid = ftl->context;
	u32 class = min_t(u32, ilog2((u64)io->sectors + io->sectors / 3), SIZE_CLASSES - 1);
	u32 first = io->sector >> ftl->sector_shift;
	u32 last = (io->sector + io->sectors - 1) >> ftl->sector_shift;
	bool known = true;

	hybrid->sizes[class]++;
	if (++hybrid->writes == REVIEW_WRITES)
		review(ftl);
	hybrid->accepted = class <= hybrid->small_class;
	if (!hybrid->accepted)
		return;

	/* Algorithm 2. */
	for (u32 logical = first; logical <= last; logical++)
		known = known && (in_ring(ftl, logical) || probe(hybrid, logical, false));
	if ((!known || hybrid->shut) && throttled(ftl)) {
		hybrid->accepted = false;
		for (u32 logical = first; logical <= last; logical++)
			make_virtual(ftl, logical);
		return;
	}
	hybrid->ring_writes++;
	hybrid->ring_updates += in_ring(ftl, first);
}

/* Returns 1 for a page written, or 0 after preparing the head. */
static int write_to_ring(struct ftl *ftl, const struct ftl_run *run)
{
	struct hybrid *hybrid = ftl->context;
	struct ftl_block *head = ftl_head(hybrid->ring);

	if (!head)
		return ftl_block_open(ftl, hybrid->ring, &head);
	if (!ftl_block_takes(ftl, head, run->first))
		return ftl_seal(ftl, head);
	return ftl_append(ftl, head, run) ?: 1;
}

static bool ring_has_room(struct hybrid *hybrid)
{
	return ftl_head(hybrid->ring) || ftl_blocks_available(hybrid->ring) > 0;
}

static int phase_out(struct ftl *ftl, struct ftl_block *tail, u32 logical, bool may_hold_back)
{
	struct ftl_chain *chain = ftl_chain_for(ftl, logical);
	struct ftl_run run = { .first = logical, .count = 1 };
	struct hybrid *hybrid = ftl->context;
	int err = 0;

	/* A fold may take the page along at any step. */
	while (err >= 0 && ftl_block_of(ftl, logical) == tail) {
		bool has_log = chain->length && ftl_block_takes(ftl, chain->newest, logical);

		if (ftl->broken_count)
			return -EAGAIN;
		if (!has_log && may_hold_back && ring_has_room(hybrid))
			err = write_to_ring(ftl, &run);
		else
			err = ftl_nftl_write(ftl, &run);
	}
	return min(err, 0);
}

static int advance_tail(struct ftl *ftl)
{
	struct hybrid *hybrid = ftl->context;
	struct ftl_block *tail = list_first_entry(&hybrid->ring->used, struct ftl_block, link);
	int count = ftl_live_pages(ftl, tail, hybrid->tail_pages);
	/* Copying a whole block back would gain nothing, and never end. */
	int most_held = hybrid->holds_back ? (int)hybrid->ring->slots * 3 / 4 : 0;

	for (int i = 0; i < count; i++) {
		int err = phase_out(ftl, tail, hybrid->tail_pages[i], count - i <= most_held);

		if (err)
			return err;
	}
	if (count < 0)
		return count;
	ftl_release(ftl, tail);
	hybrid->tails_passed++;
	return 0;
}

static int hybrid_write(struct ftl *ftl, const struct ftl_run *run)
{
	struct hybrid *hybrid = ftl->context;
	struct ftl_chip *ring = hybrid->ring;

	if (!hybrid->accepted || ftl_is_discard_page(ftl, run->first))
		return ftl_nftl_write(ftl, run);
	if (!ring_has_room(hybrid))
		return ring->used_count ? advance_tail(ftl) : -ENOSPC;
	if (ring->used_count > hybrid->span) {
		int err = advance_tail(ftl);

		if (err || !ring_has_room(hybrid))
			return err;
	}
	return write_to_ring(ftl, run);
}

static int hybrid_relocate(struct ftl *ftl, struct ftl_block *block)
{
	if (ftl_chip_of(ftl, block) == ftl->main)
		return ftl_chain_relocate(ftl, block);
	return ftl_move_block(ftl, block);
}

static u32 hybrid_blocks_needed(const struct ftl *ftl, const struct ftl_chip *chip)
{
	if (chip == ftl->main)
		return ftl_chain_blocks_needed(ftl, chip);
	return chip->reserve + 2 * MIN_SPAN;
}

static int hybrid_mount(struct ftl *ftl)
{
	struct hybrid *hybrid = ftl_alloc(ftl, 1, sizeof(*hybrid));
	struct ftl_chip *ring = &ftl->chips[0];

	if (!hybrid)
		return -ENOMEM;
	ftl->context = hybrid;
	hybrid->chains.absorb = make_virtual;
	hybrid->ring = ring;
	hybrid->span = widest_span(ring);
	hybrid->small_class = FIRST_SMALL_CLASS;
	hybrid->holds_back = true;
	/* Half as many entries as the ring has pages, as in section 5.1; odd, to spread them. */
	hybrid->virtual_count = (ring->nand->blocks * ring->pages_per_block / 2) | 1;
	hybrid->virtual = ftl_alloc(ftl, hybrid->virtual_count, sizeof(*hybrid->virtual));
	hybrid->tail_pages = ftl_alloc(ftl, ring->pages_per_block, sizeof(*hybrid->tail_pages));
	if (!hybrid->virtual || !hybrid->tail_pages)
		return -ENOMEM;
	for (u32 logical = ftl->first_discard_page; logical < ftl->map_pages; logical++) {
		if (in_ring(ftl, logical))
			return -EUCLEAN;
	}
	return ftl_chain_mount(ftl);
}

const struct ftl_algorithm ftl_slc_mlc_algorithm = {
	.name = "slc-mlc",
	.chips = 2,
	.capacity = ftl_chain_capacity,
	.blocks_needed = hybrid_blocks_needed,
	.mount = hybrid_mount,
	.begin_write = hybrid_begin_write,
	.write = hybrid_write,
	.relocate = hybrid_relocate,
};
