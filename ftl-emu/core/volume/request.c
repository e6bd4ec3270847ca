// SPDX-License-Identifier: GPL-2.0-only
/* Turns the host's requests for sectors into pages for the algorithm. */
#include "volume.h"

/* The part of a request that lies in one page. */
struct piece {
	u32 logical;
	u32 offset;
	u32 bytes;
};

static struct piece piece_at(const struct ftl *ftl, const struct ftl_io *io, u32 done)
{
	u64 sector = io->sector + done;
	u32 per_page = BIT(ftl->sector_shift), skipped = sector & (per_page - 1);

	return (struct piece) {
		.logical = sector >> ftl->sector_shift,
		.offset = skipped * FTL_SECTOR_BYTES,
		.bytes = min(per_page - skipped, io->sectors - done) * FTL_SECTOR_BYTES,
	};
}

static bool within_volume(const struct ftl *ftl, u64 sector, u64 sectors)
{
	u64 capacity = (u64)ftl->logical_pages << ftl->sector_shift;

	return sector <= capacity && sectors <= capacity - sector;
}

/* Deals with the outcome of a step that wrote. -EAGAIN: take the step again. */
static int handle_result(struct ftl *ftl, int err)
{
	if ((err >= 0 || err == -EAGAIN) && ftl->broken_count)
		err = ftl_repair(ftl) ?: err;
	if (err == -ENOSPC) {
		ftl->state = FTL_WORN_OUT;
		return -EROFS;
	}
	if (err < 0 && err != -EAGAIN) {
		ftl->state = FTL_FAILED;
		return -EIO;
	}
	/* The current request may still finish, using the reserved blocks. */
	if (ftl_spare_blocks(ftl) < 0)
		ftl->state = FTL_WORN_OUT;
	return err;
}

/* After a failure that could not be repaired, only a new mount can tell what is safe. */
static int can_program(const struct ftl *ftl)
{
	if (ftl->state == FTL_FAILED)
		return -EIO;
	if (ftl->state == FTL_READ_ONLY || ftl->broken_count)
		return -EROFS;
	return ftl->state == FTL_WORN_OUT && ftl->unmarked_count == FTL_MAX_UNMARKED ? -EROFS : 0;
}

static int write_run(struct ftl *ftl, struct ftl_run *run)
{
	int written = can_program(ftl);

	while (run->count && (written >= 0 || written == -EAGAIN)) {
		written = handle_result(ftl, ftl->algorithm->write(ftl, run));
		if (written > 0) {
			run->first += written;
			run->count -= written;
		}
	}
	return min(written, 0);
}

static u32 fill_from_buffer(struct ftl *ftl, const struct ftl_run *run, u32 logical)
{
	memcpy(ftl->page, ftl->buffer.data, ftl->page_bytes);
	if (ftl->buffer.has_lost && ftl_any_lost(ftl->page, ftl->page_bytes))
		return logical | FTL_CLAIM_LOST;
	return logical;
}

static u32 fill_from_host(struct ftl *ftl, const struct ftl_run *run, u32 logical)
{
	size_t skipped = ((u64)logical << ftl->sector_shift) - run->io->sector;

	run->io->transfer(run->io, skipped * FTL_SECTOR_BYTES, ftl->page, ftl->page_bytes);
	return logical;
}

static int write_out_buffer(struct ftl *ftl)
{
	struct ftl_run run = { .first = ftl->buffer.logical, .count = 1, .fill = fill_from_buffer };
	int err;

	if (run.first == FTL_NONE)
		return 0;
	err = write_run(ftl, &run);
	if (!err)
		ftl->buffer.logical = FTL_NONE;
	return err;
}

static void forget_buffer(struct ftl *ftl, u32 first, u32 count)
{
	if (ftl->buffer.logical - first < count)
		ftl->buffer.logical = FTL_NONE;
}

/* The page waits in the buffer, since the next request may well complete it. */
static int write_part(struct ftl *ftl, const struct ftl_io *io, u32 done, struct piece piece)
{
	struct ftl_buffer *buffer = &ftl->buffer;

	if (buffer->logical != piece.logical) {
		u32 claim;
		int err = write_out_buffer(ftl) ?: ftl_read_page(ftl, piece.logical, &claim);

		if (err)
			return err;
		memcpy(buffer->data, ftl->page, ftl->page_bytes);
		buffer->logical = piece.logical;
		buffer->has_lost = claim & FTL_CLAIM_LOST;
	}
	io->transfer(io, (size_t)done * FTL_SECTOR_BYTES, buffer->data + piece.offset, piece.bytes);
	/* A stream's pages must reach the algorithm in order. */
	return piece.offset + piece.bytes == ftl->page_bytes ? write_out_buffer(ftl) : 0;
}

static int write_pages(struct ftl *ftl, const struct ftl_io *io, u32 first, u32 count)
{
	struct ftl_run run = { .first = first, .count = count, .fill = fill_from_host, .io = io };
	int err = write_run(ftl, &run);

	forget_buffer(ftl, first, run.first - first);
	return err;
}

static int check_writable(const struct ftl *ftl, u64 sector, u64 sectors)
{
	if (!within_volume(ftl, sector, sectors))
		return -EINVAL;
	return ftl->state == FTL_WORN_OUT ? -EROFS : can_program(ftl);
}

int ftl_write(struct ftl *ftl, const struct ftl_io *io)
{
	int err = check_writable(ftl, io->sector, io->sectors);

	if (err || !io->sectors)
		return err;
	ftl->stats.host_bytes_written += (u64)io->sectors * FTL_SECTOR_BYTES;
	if (ftl->algorithm->begin_write)
		ftl->algorithm->begin_write(ftl, io);
	for (u32 done = 0; done < io->sectors && !err;) {
		struct piece piece = piece_at(ftl, io, done);
		u32 pages = (io->sectors - done) >> ftl->sector_shift;

		if (piece.bytes < ftl->page_bytes) {
			err = write_part(ftl, io, done, piece);
			done += piece.bytes / FTL_SECTOR_BYTES;
		} else {
			err = write_pages(ftl, io, piece.logical, pages);
			done += pages << ftl->sector_shift;
		}
	}
	return err;
}

int ftl_read(struct ftl *ftl, const struct ftl_io *io)
{
	if (!within_volume(ftl, io->sector, io->sectors))
		return -EINVAL;
	for (u32 done = 0; done < io->sectors;) {
		struct piece piece = piece_at(ftl, io, done);
		bool has_lost = ftl->buffer.has_lost;
		u8 *page = ftl->buffer.data;

		if (piece.logical != ftl->buffer.logical) {
			u32 claim;
			int err = ftl_read_page(ftl, piece.logical, &claim);

			if (err)
				return err;
			page = ftl->page;
			has_lost = claim & FTL_CLAIM_LOST;
		}
		if (has_lost && ftl_any_lost(page + piece.offset, piece.bytes))
			return -EBADMSG;
		io->transfer(io, (size_t)done * FTL_SECTOR_BYTES, page + piece.offset, piece.bytes);
		done += piece.bytes / FTL_SECTOR_BYTES;
	}
	return 0;
}

/* The pages all belong to one discard page. */
static int discard_pages(struct ftl *ftl, u32 first, u32 count)
{
	struct ftl_run run = {
		.first = ftl->first_discard_page + first / ftl_pages_per_discard_page(ftl),
		.count = 1,
		.discard_first = first,
		.discard_count = count,
	};
	int err = 0;

	if (memchr_inv(&ftl->map[first], 0xff, count * sizeof(*ftl->map)))
		err = write_run(ftl, &run);
	if (!err)
		forget_buffer(ftl, first, count);
	return err;
}

int ftl_discard(struct ftl *ftl, u64 sector, u64 sectors)
{
	u32 first = (sector + BIT(ftl->sector_shift) - 1) >> ftl->sector_shift;
	u32 end = (sector + sectors) >> ftl->sector_shift;
	int err = check_writable(ftl, sector, sectors);

	while (first < end && !err) {
		u32 stop = min(end, round_up(first + 1, ftl_pages_per_discard_page(ftl)));

		err = discard_pages(ftl, first, stop - first);
		first = stop;
	}
	return err;
}

static int flush_then(struct ftl *ftl, int (*step)(struct ftl *ftl))
{
	int err = write_out_buffer(ftl);

	if (err || ftl->state == FTL_FAILED)
		return err ?: -EIO;
	/* Nothing more will be programmed, so no cut can damage what is there. */
	if (can_program(ftl))
		return ftl_has_unwritten_spill(ftl) ? -EROFS : 0;
	do {
		err = handle_result(ftl, step(ftl));
	} while (err == -EAGAIN);
	return err;
}

int ftl_flush(struct ftl *ftl)
{
	return flush_then(ftl, ftl_protect_all);
}

int ftl_rest(struct ftl *ftl)
{
	return flush_then(ftl, ftl_prove_all);
}

static int seal_all(struct ftl *ftl)
{
	int err = 0;

	for (u32 i = 0; i < ftl->block_count && !err; i++) {
		if (ftl->blocks[i].state == FTL_BLOCK_OPEN)
			err = ftl_seal(ftl, &ftl->blocks[i]);
	}
	return err;
}

int ftl_shut_down(struct ftl *ftl)
{
	return flush_then(ftl, seal_all);
}

static int scrub_one(struct ftl *ftl)
{
	struct ftl_block *block = ftl->blocks;
	int err;

	while (!(block->flags & FTL_SCRUB))
		block++;
	err = ftl->algorithm->relocate(ftl, block);
	ftl->stats.scrubbed_blocks += !err;
	return err ?: 1;
}

int ftl_background(struct ftl *ftl)
{
	int err = 0;

	if (ftl->state != FTL_WRITABLE)
		return 0;
	if (ftl->scrub_count)
		err = scrub_one(ftl);
	else if (ftl->algorithm->background)
		err = ftl->algorithm->background(ftl);
	err = handle_result(ftl, err);
	return err == -EAGAIN ? 1 : err;
}
