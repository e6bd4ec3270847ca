// SPDX-License-Identifier: GPL-2.0-only
/* The trace readers. Each file of traces/ is named for its format, and has the same requests. */
#include <linux/blktrace_api.h>
#include "lib/printable.h"
#include "reading.h"
#include "sim/text/lines.h"

#define WHOLE_SECOND_REQUESTS "0 R 2048 8;0 W 4096 16;2000000 W 4112 1;"

static const char *const formats[] = {
	"alibaba", "biosnoop", "blkparse", "blkreplay", "cloudphysics", "disksim",
	"disksim-validate", "fio", "fiu", "iosnoop", "msr", "simple", "spc", "systor17", "tencent",
	"wpa", "xperf",
};

static const char *sample(const char *format)
{
	static char text[1024];
	FILE *file;

	snprintf(text, sizeof(text), "tests/sim/traces/%s", format);
	file = fopen(text, "r");
	assert_non_null(file);
	text[fread(text, 1, sizeof(text) - 1, file)] = '\0';
	fclose(file);
	return text;
}

static void every_format_reads_the_same_however_it_was_saved(void **state)
{
	struct text_file file;

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
		for (unsigned int way = 0; resave(sample(formats[i]), way, &file); way++) {
			read_bytes(file.data, file.bytes, (struct trace_options){});
			expect_requests(strstr("cloudphysics tencent", formats[i]) ?
					WHOLE_SECOND_REQUESTS : SAMPLE_REQUESTS);
			assert_string_equal(got.notes.format, formats[i]);
		}
	}
}

static void separators_quotes_and_headers_change_nothing(void **state)
{
	static const char *const texts[] = {
		"time,op,sector,sectors\n0,Read,2048,8\n1500,write,4096,16\n4000,w,4112,1\n",
		"0\tR\t2048\t8\n# a comment\n1500\tW\t4096\t16\n4000\tW\t4112\t1\n",
		"\"0\",\"R\",\"2048\",\"8\",,\n,,,\n1500,W,4096.0,16\n4000,W,4112,1\n",
		"0;2048;4096;R;0,0\n0;4096;8192;W;0,0015\n0;4112;512;W;4E-03\n",
		("fio version 2 iolog\nf add\nf read 1048576 4096\nf wait 1500 0\n"
		 "f write 2097152 8192\nf wait 2500 0\nf write 2105344 512\n"),
		/* Split at blanks, these rows would still read, but a column to the right. */
		("BeginHeader\nDiskRead\tTimeStamp\tProcess Name\tByteOffset\tIOSize\tTook\tDiskNum\tTid\n"
		 "EndHeader\nDiskRead\t0\tSystem\t1048576\t4096\t9\t1\t8\n"
		 "DiskWrite\t1500\tSystem\t2097152\t8192\t9\t1\t8\n"
		 "DiskWrite\t4000\tSystem\t2105344\t512\t9\t1\t8\n"),
	};

	for (size_t i = 0; i < ARRAY_SIZE(texts); i++) {
		read_text(texts[i]);
		expect_requests(SAMPLE_REQUESTS);
	}
}

static void a_broken_trace_is_refused_with_its_line_and_cause(void **state)
{
	static const char *const cases[][2] = {
		{ "", "the trace is empty" },
		{ "Dear reader,\n", "t:1: no line so far is a request" },
		{ "0 R 1 8\n5 X 1 8\n9 R 1 8\n", "t:2: field 2 is 'X'" },
		{ "0 R -1 8\n5 R 1 8\n", "t:1: field 3 is '-1'" },
		{ "0 R 1 8\n\n5 R 1\n", "t:3: field 4 is missing" },
		{ "0 R 1 8\n5 R 1.000 8\n", "t:2: field 3 is '1.000'" },
		{ "0 R 1 8\n5 R 99999999999999999999 8\n", "t:2: field 3" },
		{ "time op sectors sector\n0 R 8 2048\n", "t:1: column 3 is headed 'sectors'" },
		{ "time;length;sector;op\n0.5;8;2048;R\n", "t:1: column 2 is headed 'length'" },
		{ "unit,size,lba,op,time,job\n0,512,8,R,0.5,a\n", "column 2 is headed 'size'" },
		{ "0 R 1 8\n5 R 1 2097153\n", "t:2: the request's length is" },
		{ "0 R 549755813888 8\n", "t:1: the request lies at 256 TiB" },
		{ "0 R 1 8\n31622400000001 R 1 8\n", "t:2: by here the trace spans" },
		{ "1.28166E+17,web,0,Read,0,4096,1\n1,web,0,Read,0,4096,1\n",
		  "with all its digits" },
		{ "8,0 0 1 0.0 1 I R 8 + 8 [cat]\n", "record the queue (Q) events" },
		{ "#N/A R 1 8\n5 R 1 8\n", "t:1: field 1 is '#N/A'" },
		{ "0,2048,4096,r,\n", "or spc that has lost its times" },
		{ "1.28166E+17,web,0,Read,0,4096,1\n",
		  "the nearest is msr, but in line 1 field 1 is '1.28166E+17'" },
		{ "A title\n7,Q,1048576,4096,1577836800000000\n",
		  "the nearest is alibaba, but in line 2 field 2 is 'Q', and should be R, W" },
		{ "IO Type;Init Time (s);Size (B)\nRead;1,5;512\n",
		  "the nearest is wpa, but in line 1 no column is headed 'Min Offset'" },
		{ "IO Type;Init Time (s);Size (MB);Min Offset\nRead;1,5;0,004;0x0\n",
		  "field 3 is 'Size (MB)', and should be a heading with an exact unit" },
		{ "IO Type;Init Time;Size;Min Offset\nRead;1,5;512;0x0\nRead;1,6;5.12;0x0\n",
		  "t:3: field 3 is '5.12'" },
		{ "time_ns op sector sectors\n0 R 2048 8\n", "say --units time=ns" },
		{ "0.1 cat 1 sda R 8 512 0.1\n0.2 a b 1 sda R x 512 0.1\n", "t:2: field 7 is 'x'" },
		{ "PK\3\4....", "a tar or zip archive" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		read_text(cases[i][0]);
		assert_int_equal(got.status, -1);
		assert_contains(got.message, cases[i][1]);
	}
}

static void an_endless_line_is_refused(void **state)
{
	static char text[1 << 20];

	memset(stpcpy(text, "0 R 1 8\n"), '7', sizeof(text) - 9);
	read_text(text);
	assert_contains(got.message, "t:2: the line is longer than the limit");
}

static void what_is_skipped_is_counted(void **state)
{
	const char *text = "A title\n0 R 1 8\n# note\n5 X 1 8\n\n7 R 1 0\n9 W 2 8\n8 W 3 8\n";

	read_bytes(text, strlen(text), (struct trace_options){ .skip_bad_lines = true });
	expect_requests("0 R 1 8;9 W 2 8;9 W 3 8;");
	assert_int_equal(got.notes.skipped_lines, 3);
	assert_int_equal(got.notes.bad_lines, 1);
	assert_int_equal(got.notes.other_events, 1);
	assert_int_equal(got.notes.backward_times, 1);
}

static void blkparse_gives_flushes_and_one_device_can_be_picked(void **state)
{
	const char *text = "8,0 0 1 0.000001 1 Q FWS [sync]\n"
			   "8,16 0 1 0.000002 1 Q R 64 + 8 [cat]\n"
			   "8,0 0 2 0.000003 1 Q FWFS 8 + 8 [jbd2]\n"
			   "8,0 0 3 0.000004 1 Q DS 16 + 2048 [fstrim]\n";

	read_text(text);
	assert_int_equal(got.notes.devices, 2);
	read_bytes(text, strlen(text), (struct trace_options){ .device = "8:0" });
	expect_requests("0 F 0 0;2 FWF 8 8;3 D 16 2048;");
	read_bytes(text, strlen(text), (struct trace_options){ .device = "sdb" });
	assert_contains(got.message, "no device is named 'sdb'; the trace has:\n  8,0\n  8,16");
}

static void blkparse_is_read_by_its_first_stage_and_its_extras_pass(void **state)
{
	static const char *const cases[][3] = {
		{ "C", "8,0 0 1 0.000001 0 C R 8 + 8 [0]\n8,0 0 2 0.000003 0 C WS 16 [0]\n",
		  "0 R 8 8;" },
		{ "D", ("8,0 0 1 0.000001 0 C R 800 + 8 [0]\n8,0 0 2 0.000002 1 D W 8 + 8 [a]\n"
			"8,0 0 3 0.000004 1 D FN [a]\n8,0 0 4 0.000005 1 D R 36 (12 00 ..) [a]\n"),
		  "0 W 8 8;2 F 0 0;" },
		{ "Q", ("8,0 0 1 0.000001 1 D R 800 + 8 [a]\n8,0 0 2 0.000002 1 Q R 8 + 8 [a]\n"
			"8,0 1 1 1266874889.709540000 1 Q W 16 + 8 [a]\n"
			"8,0 1 2 18446744073.709550000 1 Q W 24 + 8 [a]\n"
			"8,0 0 3 0.000007 1 Q R 32 + 8 [a]\n"
			"Web Content (1, ...)\n Completion wait: 0\t Completion wait: 0\n"
			"Trace started at Mon Jan  1 00:00:00 2024\n"),
		  "0 R 8 8;0 W 16 8;0 W 24 8;5 R 32 8;" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		read_text(cases[i][1]);
		expect_requests(cases[i][2]);
		assert_string_equal(got.notes.event, cases[i][0]);
	}
}

static void each_tool_is_read_with_any_of_its_options(void **state)
{
	static const char *const cases[][2] = {
		{ "0.0;8;8;RA;0.0;0.0\n0.5;16;8;WFS;0.0;0.0\n0.5;0;0;N;0.0;0.0\n",
		  "0 R 8 8;500000 WF 16 8;" },
		{ "0.0 a 1 sda RA 8 4096 0.1\n0.5 a 1 sda FF -1 0 0.1\n", "0 R 8 8;500000 F 0 0;" },
		{ "1.5 a 1 R 8,0 8 4096 0.1\n2.0 a 1 FF 8,0 18446744073709551615 0 0.1\n",
		  "0 R 8 8;500000 F 0 0;" },
		{ "COMM PID TYPE DEV BLOCK BYTES LATms\na b 1 R 8,0 8 4096 0.1\n", "0 R 8 8;" },
		{ "10,2048,8,28,1\n1510,4096,16,2a,1\n4010,4112,1,2a,1\n", SAMPLE_REQUESTS },
		{ ("DiskRead,TimeStamp,CPU,ByteOffset,IOSize,DiskNum\nDiskFlush,TimeStamp,DiskNum\n"
		   "DiskWrite,1,0,0x1000,0x200,0\nDiskFlush,3,0\n"), "0 W 8 1;2 F 0 0;" },
		{ ("IO Type, Start Time, End Time, IO Size, Byte Offset, Disk\n"
		   "DiskWrite, 9, 10, 0x200, 0x1000, 0\nDiskRead, 7, 12, 0x400, 0x0, 0\n"),
		  "0 R 0 2;2 W 8 1;" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		read_text(cases[i][0]);
		expect_requests(cases[i][1]);
	}
}

static void wpa_is_read_in_any_locale_and_unit(void **state)
{
	/* The unit of time, two times 1.5 s apart, and 1 MiB. */
	static const char *const cases[][4] = {
		{ "s", "999.000000000", "1,000.500000000", "1,048,576" },
		{ "s", "999,000000000", "1.000,500000000", "1.048.576" },
		{ "s", "999,000000000", "1\u202f000,500000000", "1\u00a0048 576" },
		{ "s", "99,999.000", "1,00,000.500", "10,48,576" },
		{ "ms", "0.000", "1'500.000", "1'048'576" },
		{ "ms", "2,250", "1502,250", "1048576" },
		{ "\xb5s", "2.000", "1.502.000", "1.048.576" },
		{ "ns", "2,000", "1,500,002,000", "1,048,576" },
	};
	char text[256];

	for (size_t i = 0; i < 2 * ARRAY_SIZE(cases); i++) {
		const char *const *row = cases[i / 2];

		snprintf(text, sizeof(text),
			 "IO Type;Init Time (%s);Size (B);Min Offset\nRead;%s;%s;0x0\nWrite;%s;512;0x200\n",
			 row[0], row[1], row[3], row[2]);
		for (char *at = text; i % 2 && (at = strchr(at, ';'));)
			*at = '\t';
		read_text(text);
		expect_requests("0 R 0 2048;1500000 W 1 1;");
	}
}

struct binary_trace {
	u8 data[512];
	size_t bytes;
	bool big_endian;
	u8 version;
};

static void put(struct binary_trace *trace, u64 value, unsigned int bytes)
{
	for (unsigned int i = 0; i < bytes; i++)
		trace->data[trace->bytes++] = value >> 8 * (trace->big_endian ? bytes - 1 - i : i);
}

/* In the order of struct blk_io_trace, or struct blk_io_trace2, with a payload of 3 bytes. */
static void put_event(struct binary_trace *trace, u64 us, u64 action, u64 sector, u32 bytes)
{
	put(trace, BLK_IO_TRACE_MAGIC | trace->version, 4);
	put(trace, 1, 4);
	put(trace, us * NSEC_PER_USEC, 8);
	put(trace, sector, 8);
	put(trace, bytes, 4);
	put(trace, trace->version == 7 ? action : 697, 4);
	put(trace, trace->version == 7 ? 697 : action, trace->version == 7 ? 4 : 8);
	put(trace, 8 << 20 | 16, 4);
	put(trace, 0, 6);
	put(trace, 3, 2);
	trace->bytes += (trace->version == 7 ? 0 : 12) + 3;
}

static void binary_blktrace_is_sorted_in_any_version_order_and_stage(void **state)
{
	static const u32 stages[] = { BLK_TA_QUEUE, BLK_TA_ISSUE, BLK_TA_COMPLETE };

	for (unsigned int way = 0; way < 4 * ARRAY_SIZE(stages); way++) {
		struct binary_trace trace = { .big_endian = way & 1, .version = way & 2 ? 8 : 7 };
		u32 stage = stages[way / 4], later = way < 8 ? stages[way / 4 + 1] : BLK_TA_PLUG;

		put_event(&trace, 0, later | BLK_TC_ACT(BLK_TC_READ), 64, 4096);
		put_event(&trace, 7, stage | BLK_TC_ACT(BLK_TC_READ), 2048, 4096);
		put_event(&trace, 4007, stage | BLK_TC_ACT(BLK_TC_WRITE), 4112, 512);
		put_event(&trace, 1507, stage | BLK_TC_ACT(BLK_TC_WRITE), 4096, 8192);
		read_bytes(trace.data, trace.bytes, (struct trace_options){ .device = "8,16" });
		expect_requests(SAMPLE_REQUESTS);
		assert_int_equal(*got.notes.event, "QDC"[way / 4]);
		read_bytes(trace.data, trace.bytes - 1, (struct trace_options){});
		assert_contains(got.message, way & 2 ? "record at byte 201: " : "record at byte 153: ");
		assert_contains(got.message, "the file ends inside it");
	}
}

static void names_lose_what_a_terminal_would_obey(void **state)
{
	assert_string_equal(printable("a\033[2J\n\xff\xc3\xa9\xc2\x9b").text, "a?[2J??\xc3\xa9??");
}

static void long_text_is_cut_between_characters(void **state)
{
	static const char euros[] = "\xe2\x82\xac\xe2\x82\xac\xe2\x82\xac";

	for (size_t room = 8; room <= 10; room++)
		assert_string_equal(printable_within(euros, room).text, "\xe2\x82\xac...");
	assert_string_equal(printable_within(euros, 14).text, euros);
}

int test_traces(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_format_reads_the_same_however_it_was_saved),
		cmocka_unit_test(separators_quotes_and_headers_change_nothing),
		cmocka_unit_test(a_broken_trace_is_refused_with_its_line_and_cause),
		cmocka_unit_test(an_endless_line_is_refused),
		cmocka_unit_test(what_is_skipped_is_counted),
		cmocka_unit_test(blkparse_gives_flushes_and_one_device_can_be_picked),
		cmocka_unit_test(blkparse_is_read_by_its_first_stage_and_its_extras_pass),
		cmocka_unit_test(each_tool_is_read_with_any_of_its_options),
		cmocka_unit_test(wpa_is_read_in_any_locale_and_unit),
		cmocka_unit_test(binary_blktrace_is_sorted_in_any_version_order_and_stage),
		cmocka_unit_test(names_lose_what_a_terminal_would_obey),
		cmocka_unit_test(long_text_is_cut_between_characters),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
