// SPDX-License-Identifier: GPL-2.0-only
/*
 * page: any page goes anywhere. One head takes the host's pages and those that greedy garbage
 * collection saves.
 *
 * Collection is spread over the host's writes, at the pace that empties the victim just before
 * the room runs out. One host page so waits for a few copies, and at the end of a block for at
 * most one move that levels wear.
 */
#include "../block/block.h"

/* The head, and the block's worth of room in which a victim is collected. */
#define WORKING_BLOCKS		2
/* A pause is used to clear one block in this many, and at least IDLE_MIN_BLOCKS. */
#define IDLE_SHARE		64
#define IDLE_MIN_BLOCKS		2
#define IDLE_STEP_PAGES		8

struct collector {
	struct ftl_block *victim;
	u64 victim_sequence;
	u32 *pages;		/* live when the victim was chosen */
	u32 next;
	/* The most slots that one host page takes, with the fillers of a flush. */
	u32 page_cost;
};

/* A tenth of the slots stay spare, which holds a full volume's amplification near 5. */
static u32 page_capacity(const struct ftl *ftl, u32 blocks)
{
	u32 slots = ftl->main->slots;

	if (blocks <= WORKING_BLOCKS + 1)
		return 0;
	return (blocks - WORKING_BLOCKS - 1) * (slots - max(slots / 10, 2U));
}

/* The volume is worn out once bad blocks have taken half of that spare room. */
static u32 page_blocks_needed(const struct ftl *ftl, const struct ftl_chip *chip)
{
	u32 pages = ftl->logical_pages + ftl->map_pages - ftl->first_discard_page;

	return DIV_ROUND_UP(pages, chip->slots - max(chip->slots / 20, 1U)) + chip->reserve +
	       WORKING_BLOCKS;
}

static int page_mount(struct ftl *ftl)
{
	struct collector *collector = ftl_alloc(ftl, 1, sizeof(*collector));
	struct ftl_chip *chip = ftl->main;

	if (!collector)
		return -ENOMEM;
	for (u32 page = 0; page < chip->pages_per_block; page++)
		collector->page_cost = max(collector->page_cost,
					   page - chip->exposed_from[page] + 1);
	collector->pages = ftl_alloc(ftl, chip->pages_per_block, sizeof(*collector->pages));
	ftl->context = collector;
	return collector->pages ? 0 : -ENOMEM;
}

/* Slots that can be written without touching the reserve. */
static int room(struct ftl *ftl)
{
	struct ftl_chip *chip = ftl->main;
	struct ftl_block *head = ftl_head(chip);

	return ftl_blocks_available(chip) * (int)chip->slots +
	       (head ? (int)(chip->slots - ftl_next_slot(ftl, head)) : 0);
}

/* The oldest of the emptiest sealed blocks, apart from @except; NULL if all are full. */
static struct ftl_block *emptiest(struct ftl_chip *chip, const struct ftl_block *except)
{
	struct ftl_block *block, *best = NULL;
	u32 fewest = chip->slots;

	list_for_each_entry(block, &chip->used, link) {
		if (block->live >= fewest || block->state != FTL_BLOCK_SEALED || block == except)
			continue;
		best = block;
		fewest = block->live;
		if (!fewest)
			break;
	}
	return best;
}

/*
 * After a cut or a failure has taken the head's room: one all-or-nothing copy, out of the
 * reserve, empties the emptiest block and draws on the next. Repeating it gains a block.
 */
static int compact(struct ftl *ftl)
{
	struct collector *collector = ftl->context;
	struct ftl_chip *chip = ftl->main;
	struct ftl_block *first = emptiest(chip, NULL), *second, *copy;
	int count, more, err;

	if (first && !first->live) {
		ftl_release(ftl, first);
		return 0;
	}
	second = emptiest(chip, first);
	if (!first || !second)
		return -ENOSPC;
	collector->victim = NULL;
	count = ftl_live_pages(ftl, first, ftl->copy_list);
	more = ftl_live_pages(ftl, second, collector->pages);
	if (count < 0 || more < 0)
		return min(count, more);
	more = min_t(int, more, chip->slots - count);
	memcpy(ftl->copy_list + count, collector->pages, more * sizeof(u32));
	err = ftl_copy(ftl, chip, ftl->copy_list, count + more, NULL, &copy);
	if (!err)
		ftl_release(ftl, first);
	return err;
}

static int open_head(struct ftl *ftl)
{
	struct ftl_chip *chip = ftl->main;
	struct ftl_block *head;
	int err = ftl->broken_count ? -EAGAIN : 0;

	while (!err && ftl_blocks_available(chip) <= 0)
		err = compact(ftl);
	return err ?: ftl_level_wear(ftl, chip) ?: ftl_block_open(ftl, chip, &head);
}

static bool has_victim(const struct collector *collector)
{
	return collector->victim && collector->victim->state == FTL_BLOCK_SEALED &&
	       collector->victim->sequence == collector->victim_sequence;
}

/* Keeps the victim, or picks one with at most @most_live pages. 1, 0 for none, or an error. */
static int find_victim(struct ftl *ftl, u32 most_live)
{
	struct collector *collector = ftl->context;
	struct ftl_block *victim;
	int count;

	if (has_victim(collector))
		return 1;
	victim = emptiest(ftl->main, NULL);
	if (!victim || victim->live > most_live)
		return 0;
	count = ftl_live_pages(ftl, victim, collector->pages);
	if (count < 0)
		return count;
	collector->victim = victim;
	collector->victim_sequence = victim->sequence;
	collector->next = 0;
	return 1;
}

static int collect(struct ftl *ftl, u32 budget)
{
	struct collector *collector = ftl->context;
	int err = 0;

	while (!err && has_victim(collector)) {
		struct ftl_run run = { .count = 1 };

		if (!collector->victim->live) {
			ftl_release(ftl, collector->victim);
			break;
		}
		if (!budget)
			break;
		run.first = collector->pages[collector->next];
		if (ftl_block_of(ftl, run.first) != collector->victim) {
			collector->next++;
		} else if (!ftl_head(ftl->main)) {
			err = open_head(ftl);
		} else {
			err = ftl_append(ftl, ftl_head(ftl->main), &run);
			budget--;
		}
	}
	return err;
}

static int collect_for_write(struct ftl *ftl)
{
	struct collector *collector = ftl->context;
	int live, slack, found;

	if (room(ftl) > (int)(ftl->main->slots + collector->page_cost))
		return 0;
	found = find_victim(ftl, ftl->main->slots);
	if (found <= 0)
		return found;
	live = collector->victim->live;
	slack = max_t(int, (room(ftl) - live) / (int)collector->page_cost, 1);
	return collect(ftl, DIV_ROUND_UP(live, slack));
}

static int page_write(struct ftl *ftl, const struct ftl_run *run)
{
	int err = collect_for_write(ftl);

	if (!err && !ftl_head(ftl->main))
		err = open_head(ftl);
	return err ?: ftl_append(ftl, ftl_head(ftl->main), run) ?: 1;
}

static int page_background(struct ftl *ftl)
{
	struct ftl_chip *chip = ftl->main;
	int found;

	if (ftl_blocks_available(chip) > max_t(int, chip->good / IDLE_SHARE, IDLE_MIN_BLOCKS))
		return 0;
	/* A fuller block is better left until more of it has died. */
	found = find_victim(ftl, chip->slots * 3 / 4);
	if (found <= 0)
		return found;
	return collect(ftl, IDLE_STEP_PAGES) ?: 1;
}

const struct ftl_algorithm ftl_page_algorithm = {
	.name = "page",
	.chips = 1,
	.one_head = true,
	.capacity = page_capacity,
	.blocks_needed = page_blocks_needed,
	.mount = page_mount,
	.write = page_write,
	.relocate = ftl_move_block,
	.background = page_background,
};
