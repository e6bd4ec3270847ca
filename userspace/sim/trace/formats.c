// SPDX-License-Identifier: GPL-2.0-only
/* Every text format that is known by its content. layout.h explains the columns. */
#include <err.h>
#include <strings.h>
#include "format.h"
#include "reader.h"

#define SIZES		(BIT(QUANTITY_OFFSET) | BIT(QUANTITY_LENGTH))
/* WPA exports its rows in whatever order its window had them. */
#define WPA_SORT_WINDOW	(1 << 20)

static const char *const blkparse_summaries[] = {
	"CPU", "Total", "Read", "Write", "PC", "IO", "Throughput", "Events", "Skips", "Input",
	"Allocation", "Dispatch", "Completion", "Trace", "===", "^C", NULL
};

static const char *const snoop_summaries[] = { "Tracing", "Ending", "^C", NULL };

/* A replay adds both its delay and its duration. A row with one of them is SPC's. */
static enum line_kind parse_blkreplay(struct text_parser *parser, struct fields *fields,
				      struct trace_event *event)
{
	enum line_kind kind = parse_table(parser, fields, event);

	if (fields->count == 5)
		field_fail(fields, 5, "a replay's duration");
	return kind;
}

const struct text_format text_formats[] = {
	{ "alibaba", "device=number,op,offset=bytes,length=bytes,time=us",
	  .whole_times = true, .unix_times = true },
	/* A command that is passed through has no disk, or -1 for its sector. */
	{ "biosnoop", "time=s,text,number,device,op=rwbs,offset=sectors?,length=bytes,-,...",
	  .other_columns = "time=s,text,number,op=rwbs,-,number,-,...",
	  .summaries = snoop_summaries },
	{ "blkparse", .parse = parse_blkparse, .units = "time=s,offset=sectors,length=sectors",
	  .about = "its default text, with or without -s", .summaries = blkparse_summaries,
	  .borrowed = BIT(QUANTITY_LENGTH) },
	{ "blkreplay", "time=s,offset=sectors,length=sectors,op=rwbs,-?,number?",
	  .parse = parse_blkreplay },
	{ "cloudphysics", "time=s@time,op=scsi@op,length=bytes@size,offset=sectors@lbn,-@version" },
	{ "cloudphysics", "number,time=s,op=scsi,length=bytes,offset=sectors" },
	{ "cloudphysics", "time=us,offset=sectors,length=sectors,op=scsi,number",
	  .whole_times = true, .last_resort = true },
	{ "disksim", "time=ms,device=number,offset=sectors,length=sectors,op=flags",
	  .borrowed = BIT(QUANTITIES) - 1 },
	{ "disksim-validate", "op,-,offset=sectors,length=sectors,number,number",
	  .parse = parse_disksim_validate, .about = "R|W TAG SECTOR SECTORS SERVICE_US PAUSE_US" },
	{ "fio", .parse = parse_fio, .about = "an iolog of version 2 or 3" },
	{ "fiu", "time=ns,number,text,offset=sectors,length=sectors,op,device=number,device=number,-,...",
	  .whole_times = true },
	/* With both -s and -t, the text takes in the second time. */
	{ "iosnoop", "time=s,text,number,op=rwbs,device,offset=sectors?,length=bytes,number",
	  .summaries = snoop_summaries, .sort_window = USUAL_SORT_WINDOW },
	{ "iosnoop", "text,number,op=rwbs,device,offset=sectors?,length=bytes,number",
	  .summaries = snoop_summaries, .last_resort = true },
	{ "msr", "time=100ns,device,device=number,op,offset=bytes,length=bytes,number",
	  .whole_times = true },
	{ "simple", "time=us,op,offset=sectors,length=sectors", .whole_times = true },
	{ "spc", "device=number,offset=sectors,length=bytes,op,time=s,..." },
	{ "systor17", "time=s@Timestamp,op@IOType?,device@LUN,offset=bytes@Offset,length=bytes@Size",
	  .unix_times = true, .sort_window = USUAL_SORT_WINDOW },
	{ "systor17", "time=s,number?,op?,device=number,offset=bytes,length=bytes",
	  .unix_times = true, .sort_window = USUAL_SORT_WINDOW },
	{ "tencent", "time=s,offset=sectors,length=sectors,op=read0,device=number",
	  .borrowed = SIZES, .whole_times = true, .unix_times = true },
	{ "wpa", "time=s@Init Time|Complete Time,op@IO Type,offset=bytes@Min Offset,length=bytes@Size,device@Disk?",
	  .sort_window = WPA_SORT_WINDOW },
	{ "xperf", "time=us@TimeStamp,op@DiskRead|DiskWrite,offset=bytes@ByteOffset,length=bytes@IOSize,device@DiskNum",
	  .other_columns = "time=us@TimeStamp,op@DiskFlush,device@DiskNum", .parse = parse_xperf,
	  .about = "a dump with its header: the rows DiskRead, DiskWrite and DiskFlush" },
	/* The report of "xperf -a diskio -detail". */
	{ "xperf", "time=us@Start Time,op@IO Type,offset=bytes@Byte Offset,length=bytes@IO Size,device@Disk?",
	  .sort_window = USUAL_SORT_WINDOW },
	{}
};

bool trace_format_known(const char *name)
{
	for (const struct text_format *format = text_formats; format->name; format++)
		if (!strcasecmp(name, format->name))
			return true;
	return !strcasecmp(name, "blktrace");
}

void trace_list_formats(void)
{
	printf("%-17s %s\n", "blktrace", "binary, with records of version 7 or 8");
	for (const struct text_format *format = text_formats; format->name; format++)
		printf("%-17s %s\n", format->name, format->about ?: format->columns);
}

bool trace_columns_valid(const char *description)
{
	struct layout layout;

	if (!layout_parse(&layout, description))
		return false;
	for (enum quantity quantity = QUANTITY_OFFSET; quantity < QUANTITIES; quantity++) {
		if (!layout.units.of[quantity]) {
			warnx("no column holds the %s; only the time may be left out",
			      quantity_names[quantity]);
			return false;
		}
	}
	return true;
}
