/* SPDX-License-Identifier: GPL-2.0-only */
/* A span: sectors in an array of pages. */
#ifndef HYB_SPAN_H
#define HYB_SPAN_H

#include "checksum.h"

struct hyb_span {
	void **pages;
	u32 offset;		/* in sectors; it may pass the first page */
};

static inline struct hyb_span hyb_span_from(struct hyb_span span, u32 sectors)
{
	span.offset += sectors;
	return span;
}

static inline void *hyb_span_start(struct hyb_span span)
{
	return (u8 *)span.pages[span.offset / HYB_PAGE_SECTORS] +
	       (size_t)(span.offset % HYB_PAGE_SECTORS) * HYB_SECTOR_BYTES;
}

/* How many of @sectors lie in the span's first page. */
static inline u32 hyb_span_run(struct hyb_span span, u32 sectors)
{
	return min(sectors, HYB_PAGE_SECTORS - span.offset % HYB_PAGE_SECTORS);
}

/* The rest touch payload, and are for hyb_io_work(). */

static inline u32 hyb_span_checksum(struct hyb_span span, u32 sectors)
{
	struct hyb_checksum sum = HYB_CHECKSUM_START;
	u32 run;

	for (; sectors; sectors -= run, span.offset += run) {
		run = hyb_span_run(span, sectors);
		hyb_checksum_add(&sum, hyb_span_start(span), run);
	}
	return hyb_checksum_value(&sum);
}

static inline void hyb_span_zero(struct hyb_span span, u32 sectors)
{
	u32 run;

	for (; sectors; sectors -= run, span.offset += run) {
		run = hyb_span_run(span, sectors);
		memset(hyb_span_start(span), 0, run << HYB_SECTOR_SHIFT);
	}
}

static inline void hyb_span_copy(struct hyb_span to, struct hyb_span from, u32 sectors)
{
	u32 run;

	for (; sectors; sectors -= run, to.offset += run, from.offset += run) {
		run = hyb_span_run(to, hyb_span_run(from, sectors));
		memcpy(hyb_span_start(to), hyb_span_start(from), run << HYB_SECTOR_SHIFT);
	}
}

static inline void hyb_span_exchange(const struct hyb_config *config, struct hyb_span span,
				     struct hyb_request *request, u64 sector, u32 sectors,
				     bool to_request)
{
	u32 run;

	for (; sectors; sectors -= run, span.offset += run, sector += run) {
		run = hyb_span_run(span, sectors);
		config->ops->copy(config->host, request,
				  (sector - request->sector) << HYB_SECTOR_SHIFT,
				  hyb_span_start(span), run << HYB_SECTOR_SHIFT, to_request);
	}
}

#endif
