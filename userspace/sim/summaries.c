// SPDX-License-Identifier: GPL-2.0-only
#include "summaries.h"
#include "dm-hybrid/core/base/span.h"
#include "dm-hybrid/core/format/format.h"
#include "lib/memory.h"

void summaries_init(struct summaries *summaries, const struct hyb_report *log)
{
	*summaries = (struct summaries){
		log->segment_sectors, log->segments, must_alloc(log->segments, sizeof(void *))
	};
}

void summaries_exit(struct summaries *summaries)
{
	for (u32 i = 0; i < summaries->segments; i++)
		free(summaries->records[i]);
	free((void *)summaries->records);
}

static const struct hyb_flash_header *header_at(struct hyb_span span, u32 sector)
{
	return hyb_span_start(hyb_span_from(span, sector));
}

/* A write is made of whole records, and a summary is the last of its segment. */
static void *copy_last_record(struct hyb_span span, u32 sectors)
{
	u32 start = 0;
	char *record;

	while (start + le32_to_cpu(header_at(span, start)->sectors) < sectors)
		start += le32_to_cpu(header_at(span, start)->sectors);
	record = must_alloc(sectors - start, HYB_SECTOR_BYTES);
	for (u32 i = start; i < sectors; i++)
		memcpy(record + (size_t)(i - start) * HYB_SECTOR_BYTES, header_at(span, i),
		       HYB_SECTOR_BYTES);
	return record;
}

void summaries_carry(struct summaries *summaries, const struct hyb_io *io)
{
	struct hyb_span span = { io->pages, io->page_offset / HYB_SECTOR_BYTES };
	u64 end = io->sector + io->sectors - HYB_RING_SECTOR;
	const struct hyb_flash_header *kept;
	void **record;

	if (io->op > HYB_OP_WRITE || io->sector < HYB_RING_SECTOR ||
	    (end & (summaries->segment_sectors - 1)))
		return;
	record = &summaries->records[end / summaries->segment_sectors - 1];
	if (io->op == HYB_OP_WRITE) {
		free(*record);
		*record = copy_last_record(span, io->sectors);
		return;
	}
	kept = *record;
	memset(hyb_span_start(span), 0, HYB_SECTOR_BYTES);
	for (u32 i = 0; kept && i < min(io->sectors, le32_to_cpu(kept->sectors)); i++)
		memcpy(hyb_span_start(hyb_span_from(span, i)),
		       (const char *)kept + (size_t)i * HYB_SECTOR_BYTES, HYB_SECTOR_BYTES);
}
