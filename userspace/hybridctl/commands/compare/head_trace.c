// SPDX-License-Identifier: GPL-2.0-only
/* Where the disk's head went, from blktrace's binary events. */
#include <linux/blktrace_api.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>
#include "compare.h"
#include "lib/blockdev.h"
#include "lib/memory.h"
#include "lib/program.h"
#include "lib/terminal.h"
#include "lib/text.h"

#define START_POLL_NS	(100ULL * NSEC_PER_MSEC)
#define START_POLLS	100

static bool has_ended(pid_t child)
{
	siginfo_t ended = {};

	return waitid(P_PID, child, &ended, WEXITED | WNOHANG | WNOWAIT) || ended.si_pid;
}

bool head_trace_start(struct head_trace *trace, dev_t disk)
{
	struct blockdev_text path = blockdev_path(disk);
	const char *argv[] = {
		"blktrace", "-d", path.text, "-a", "queue", "-a", "issue", "-o", "-", NULL
	};
	bool buffers_exist = false;
	char buffer[PATH_MAX];

	if (!program_exists("blktrace"))
		return false;
	/* In memory, since any file might lie on the disk under test. */
	trace->events = must_have(fdopen(memfd_create("blktrace", MFD_CLOEXEC), "w+"));
	trace->blktrace = program_start(argv, -1, fileno(trace->events));
	print_to(buffer, "/sys/kernel/debug/block/%s/trace0", blockdev_kernel_name(disk).text);
	/* It starts one pause or less after making its buffers. */
	for (int i = 0; trace->blktrace > 0 && !buffers_exist && i < START_POLLS; i++) {
		buffers_exist = !access(buffer, F_OK);
		pause_ns(START_POLL_NS);
		if (has_ended(trace->blktrace))
			break;
	}
	if (trace->blktrace > 0 && !has_ended(trace->blktrace))
		return true;
	program_wait(trace->blktrace);
	fclose(trace->events);
	return false;
}

static int compare_moves(const void *one, const void *other)
{
	const struct head_move *a = one, *b = other;

	return (a->seconds > b->seconds) - (a->seconds < b->seconds);
}

/* A disk with a queue says when it issues a request. A mapped one only says when it gets one. */
void head_trace_parse(FILE *events, u64 started_ns, struct measurement *measurement)
{
	unsigned int wanted = __BLK_TA_QUEUE;
	struct blk_io_trace event;

	while (fread(&event, sizeof(event), 1, events) == 1 &&
	       (event.magic & ~0xffU) == BLK_IO_TRACE_MAGIC &&
	       !fseek(events, event.pdu_len, SEEK_CUR)) {
		unsigned int action = event.action & 0xff;

		if (!event.bytes || event.time < started_ns ||
		    event.action & BLK_TC_ACT(BLK_TC_NOTIFY | BLK_TC_DISCARD | BLK_TC_PC))
			continue;
		if (action == __BLK_TA_ISSUE && wanted != action) {
			wanted = action;
			measurement->move_count = 0;
		}
		if (action != wanted)
			continue;
		measurement->moves = make_room(measurement->moves, measurement->move_count,
					       sizeof(*measurement->moves));
		measurement->moves[measurement->move_count++] = (struct head_move){
			(double)(event.time - started_ns) / NSEC_PER_SEC, event.sector,
			event.bytes >> HYB_SECTOR_SHIFT, event.action & BLK_TC_ACT(BLK_TC_WRITE)
		};
	}
	if (measurement->move_count)
		qsort(measurement->moves, measurement->move_count, sizeof(*measurement->moves),
		      compare_moves);
}

void head_trace_stop(struct head_trace *trace, u64 started_ns, struct measurement *measurement)
{
	kill(trace->blktrace, SIGINT);
	measurement->traced = program_wait(trace->blktrace);
	rewind(trace->events);
	head_trace_parse(trace->events, started_ns, measurement);
	fclose(trace->events);
}

struct seeks count_seeks(const struct measurement *measurement)
{
	const struct head_move *moves = measurement->moves;
	struct seeks seeks = {};

	for (size_t i = 1; i < measurement->move_count; i++) {
		s64 sectors = moves[i].sector - (moves[i - 1].sector + moves[i - 1].sectors);

		seeks.count += sectors != 0;
		seeks.sectors += llabs(sectors);
	}
	return seeks;
}
