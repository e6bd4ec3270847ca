/* SPDX-License-Identifier: GPL-2.0-only */
/* Tracepoints. A range is printed as blktrace does: sector + sectors. */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM dm_hybrid

#if !defined(HYBRID_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define HYBRID_TRACE_H

#include <linux/tracepoint.h>

#include "../core/hybrid.h"

TRACE_EVENT(hybrid_route,
	    TP_PROTO(dev_t dev, const struct hyb_notice *notice),
	    TP_ARGS(dev, notice),
	    TP_STRUCT__entry(__field(dev_t, dev)
			     __field(u64, sector)
			     __field(u32, sectors)
			     __field(bool, logged)),
	    TP_fast_assign(__entry->dev = dev;
			   __entry->sector = notice->sector;
			   __entry->sectors = notice->sectors;
			   __entry->logged = notice->value;),
	    TP_printk("%d,%d %llu + %u to %s", MAJOR(__entry->dev), MINOR(__entry->dev),
		      __entry->sector, __entry->sectors, __entry->logged ? "log" : "disk"));

TRACE_EVENT(hybrid_commit,
	    TP_PROTO(dev_t dev, const struct hyb_notice *notice),
	    TP_ARGS(dev, notice),
	    TP_STRUCT__entry(__field(dev_t, dev)
			     __field(u32, waiters)
			     __field(u64, position)),
	    TP_fast_assign(__entry->dev = dev;
			   __entry->waiters = notice->value;
			   __entry->position = notice->sector;),
	    TP_printk("%d,%d position %llu waiters %u", MAJOR(__entry->dev), MINOR(__entry->dev),
		      __entry->position, __entry->waiters));

TRACE_EVENT(hybrid_writeback,
	    TP_PROTO(dev_t dev, const struct hyb_notice *notice),
	    TP_ARGS(dev, notice),
	    TP_STRUCT__entry(__field(dev_t, dev)
			     __field(u64, sector)
			     __field(u32, sectors)
			     __field(int, error)),
	    TP_fast_assign(__entry->dev = dev;
			   __entry->sector = notice->sector;
			   __entry->sectors = notice->sectors;
			   __entry->error = notice->error;),
	    TP_printk("%d,%d %llu + %u error %d", MAJOR(__entry->dev), MINOR(__entry->dev),
		      __entry->sector, __entry->sectors, __entry->error));

TRACE_EVENT(hybrid_lock,
	    TP_PROTO(dev_t dev, u64 held_ns),
	    TP_ARGS(dev, held_ns),
	    TP_STRUCT__entry(__field(dev_t, dev)
			     __field(u64, held_ns)),
	    TP_fast_assign(__entry->dev = dev;
			   __entry->held_ns = held_ns;),
	    TP_printk("%d,%d held %llu ns", MAJOR(__entry->dev), MINOR(__entry->dev),
		      __entry->held_ns));

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#undef TRACE_INCLUDE_FILE
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
