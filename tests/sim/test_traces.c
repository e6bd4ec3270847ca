// SPDX-License-Identifier: GPL-2.0-only
/* The trace readers. Each file of traces/ is named for its format, and has the same requests. */
#include <byteswap.h>
#include <linux/blktrace_api.h>
#include "lib/printable.h"
#include "sim/text/lines.h"
#include "sim/trace/trace.h"
#include "support.h"

#define SAMPLE_REQUESTS "0 R 2048 8;1500 W 4096 16;4000 W 4112 1;"

static const char *const formats[] = {
	"blkparse", "blkreplay", "disksim", "disksim-validate", "fio", "msr", "simple", "spc",
};

static struct {
	char requests[1024];
	struct trace_notes notes;
	const char *message;
	int status;
} got;

static void read_bytes(const void *data, size_t bytes, struct trace_options options)
{
	struct trace_record record;
	struct trace *trace;
	struct input *input;
	FILE *list;

	memset(&got, 0, sizeof(got));
	list = fmemopen(got.requests, sizeof(got.requests) - 1, "w");
	capture();
	input = input_open_memory("t", data, bytes);
	trace = input ? trace_open_input(input, &options) : NULL;
	got.status = -1;
	while (trace && (got.status = trace_next(trace, &record)) > 0) {
		const struct sim_request *request = &record.request;

		fprintf(list, "%llu %s%c%s %llu %u;", request->time_ns / NSEC_PER_USEC,
			request->flags & REQUEST_PREFLUSH ? "F" : "", "RWFD"[request->op],
			request->flags & REQUEST_FUA ? "F" : "", request->sector, request->sectors);
	}
	if (trace)
		got.notes = *trace_notes(trace);
	trace_close(trace);
	got.message = captured();
	fclose(list);
}

static void read_text(const char *text)
{
	read_bytes(text, strlen(text), (struct trace_options){});
}

static void expect_requests(const char *requests)
{
	assert_string_equal(got.message, "");
	assert_int_equal(got.status, 0);
	assert_string_equal(got.requests, requests);
}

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
			expect_requests(SAMPLE_REQUESTS);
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
		{ "8,0 0 1 0.0 1 D R 8 + 8 [cat]\n", "record the queue (Q) events" },
		{ "#N/A R 1 8\n5 R 1 8\n", "t:1: field 1 is '#N/A'" },
		{ "0,2048,4096,r,\n", "or spc that has lost its times" },
		{ "1.28166E+17,web,0,Read,0,4096,1\n", "for msr, field 1 should be a Windows" },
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

static struct blk_io_trace event(bool swapped, u64 us, u32 action, u64 sector, u32 bytes)
{
	struct blk_io_trace record = {
		.magic = BLK_IO_TRACE_MAGIC | BLK_IO_TRACE_VERSION,
		.time = us * NSEC_PER_USEC, .sector = sector, .bytes = bytes, .action = action,
	};

	if (swapped)
		record = (struct blk_io_trace){
			.magic = bswap_32(record.magic),
			.time = bswap_64(record.time),
			.sector = bswap_64(sector),
			.bytes = bswap_32(bytes),
			.action = bswap_32(action),
		};
	return record;
}

static void binary_blktrace_is_sorted_in_either_byte_order(void **state)
{
	for (int swapped = 0; swapped < 2; swapped++) {
		struct blk_io_trace records[] = {
			event(swapped, 0, BLK_TA_QUEUE | BLK_TC_ACT(BLK_TC_READ), 2048, 4096),
			event(swapped, 9, BLK_TA_ISSUE | BLK_TC_ACT(BLK_TC_READ), 2048, 4096),
			event(swapped, 4000, BLK_TA_QUEUE | BLK_TC_ACT(BLK_TC_WRITE), 4112, 512),
			event(swapped, 1500, BLK_TA_QUEUE | BLK_TC_ACT(BLK_TC_WRITE), 4096, 8192),
		};

		read_bytes(records, sizeof(records), (struct trace_options){});
		expect_requests(SAMPLE_REQUESTS);
		read_bytes(records, sizeof(records) - 1, (struct trace_options){});
		assert_contains(got.message, "record at byte 144: the file ends inside it");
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
		cmocka_unit_test(binary_blktrace_is_sorted_in_either_byte_order),
		cmocka_unit_test(names_lose_what_a_terminal_would_obey),
		cmocka_unit_test(long_text_is_cut_between_characters),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
