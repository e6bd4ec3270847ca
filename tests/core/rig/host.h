/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A host of the core that takes every liberty hybrid.h allows, and fails the
 * test if the core takes one that it does not. Time is virtual. An I/O takes
 * effect after one random delay, and is reported done after another.
 *
 * Hosts that share a flash each have a disk and a core. Their hub has the flash, the I/Os and
 * the clock. Any other host is its own hub.
 */
#ifndef RIG_HOST_H
#define RIG_HOST_H

#include "device.h"

#define MS	1000000ULL
#define SECONDS	1000000000ULL
/* No fault that a test injects excuses a longer wait. */
#define HANG_NS	(1800 * SECONDS)
#define MAX_SPOKES HYB_MAX_DISKS

struct request {
	struct hyb_request core;
	struct list_head link;
	struct host *host;
	u8 *data;
	bool done;
	/* Optional. Called when the request ends; it may free it. */
	void (*end)(struct request *request);
	/* Optional. Called whenever the core has copied from its data. */
	void (*copied)(struct request *request);
};

enum io_kind {
	IO_WORK,
	IO_DISK_READ, IO_DISK_WRITE, IO_DISK_FLUSH,
	IO_FLASH_READ, IO_FLASH_WRITE, IO_FLASH_FLUSH,
	IO_KINDS
};

/* What the core did once it had found the flash gone. */
struct absence {
	bool moved_on;		/* went on without it */
	bool lost;		/* waited for it */
	bool rescued;		/* wrote to the disk while it waited */
};

/* What the last load announced. */
struct expected_reads {
	struct {
		enum hyb_device device;
		struct hyb_range range;
	} waiting[HYB_MAX_EXPECTED_READS];
	u32 count;
	u32 made[2];			/* by enum hyb_device */
};

struct host {
	/* A test may set these. */
	struct hyb_config config;
	struct device disk, flash;
	struct dice dice;
	u64 delay_ns[IO_KINDS];	/* typical */
	u32 straggler_odds;		/* one I/O in so many takes far longer */
	u32 held;			/* a bit for each enum io_kind that must wait */
	u32 unreported;			/* likewise, but once it has taken effect */
	u32 no_memory_odds;		/* of an allocation that may not sleep */
	u32 no_setup_memory_odds;	/* of one that may */
	/* Optional. Called whenever a cut might leave, or must leave, something new. */
	void (*at_risk)(struct host *host);
	/* Optional. Called when an error has emptied the disk's cache. */
	void (*cache_lost)(struct host *host);

	struct host *hub, *spokes[MAX_SPOKES];
	u32 spoke_count;
	struct hyb_store *store;	/* of a hub: while any core exists */
	u32 cores, running_cores;
	bool setting_up, locked;	/* in a call without the lock, and then within the lock */

	struct hyb *core;
	struct hyb_report report;
	u64 now_ns, deadline_ns;
	u32 polls;
	bool running, may_write, had_no_memory;
	struct list_head ios, requests;
	u32 request_count;
	u64 progress_ns;		/* when a request last ended, or none was out */
	u32 steps_at_once;		/* since time last moved */
	u64 flash_next;			/* where the last write to the ring ended */
	bool flash_failed;		/* since that write */
	u64 ring_turns;
	u64 flash_written_bytes;
	size_t allocated_bytes;
	struct expected_reads expected;
	struct absence absence;
	u32 notices[HYB_NOTICE_BAD_DATA + 1];
	struct hyb_notice last_notice[HYB_NOTICE_BAD_DATA + 1];
};

/* Blank devices, as @config describes them. */
void host_init(struct host *host, const struct hyb_config *config, u64 seed);
/* Makes @child what a power cut might leave of @parent, which rests until @child exits. */
void host_fork(struct host *child, const struct host *parent, u64 seed);
/* Gives @hub, which has only a flash, one more disk: a blank one, or @parent's after a cut. */
void host_add_spoke(struct host *hub, struct host *spoke, const struct hyb_config *config,
		    const struct host *parent);
void host_exit(struct host *host);

void host_create(struct host *host);
/* Creates a core and loads it. */
enum hyb_verdict host_load(struct host *host);
int host_format(struct host *host);
int host_prepare(struct host *host, bool disk_was_used);
/* Returns what hyb_prepare() did. */
int host_start(struct host *host, bool read_only);
void host_stop(struct host *host);
/* Drops the core, and with the last all that is under way. The devices keep their caches. */
void host_unload(struct host *host);
/* The same, with the power going too. */
void host_cut(struct host *host);

/* As hyb_forget_disk(). */
int host_forget_disk(struct host *host, u32 number, u64 last_start_id);

void host_submit(struct host *host, struct request *request);
/* Does what hybrid.h asks of a host after each call. Returns whether a request ended. */
bool host_serve(struct host *host);
/* Moves on to the next event, unless that is past @limit_ns. Returns whether it did. */
bool host_step_until(struct host *host, u64 limit_ns);
/* For a caller that waits for something: with no event to come, the core hangs. */
void host_step(struct host *host);
void host_run(struct host *host, u64 duration_ns);

#define host_wait(host, condition) do {							\
	u64 give_up_ns = (host)->now_ns + HANG_NS;					\
											\
	for (host_serve(host); !(condition); host_step(host))				\
		check((host)->now_ns < give_up_ns, "waited in vain for %s", #condition);	\
} while (0)

void host_drain(struct host *host);
/* Submits a request, waits for it, and returns its error. */
int host_do(struct host *host, enum hyb_op op, unsigned int flags, u64 sector, u32 sectors,
	    void *data);

struct hyb_stats host_stats(const struct host *host);
void host_configure(struct host *host, const struct hyb_settings *settings);

/* audit.c: after a poll, runs the tasks that nobody woke. None may find anything to do. */
void audit_wakeups(struct hyb_store *store);

/* Between host.c and io.c. */
void host_end_request(struct hyb_request *core);
void host_set_time(struct host *hub, u64 now_ns);
/* While one core is being set up, the others go on. */
void host_meanwhile(struct host *hub);
extern const struct hyb_host_ops host_ops;
void ios_take(struct host *host, struct hyb_io *io);
/* Moves the next I/O on by one stage, unless it is due after @limit_ns. */
bool ios_advance(struct host *host, u64 limit_ns);
bool ios_use_disk(const struct host *host);
void ios_abandon(struct host *host);
/* Whether an I/O has failed, and the core has yet to hear of it. */
bool ios_have_unreported_error(const struct host *host);
void ios_expect_read(void *context, enum hyb_device device, u64 sector, u32 sectors);
int ios_transfer(void *context, enum hyb_device device, enum hyb_op op, u64 sector,
		    u32 sectors, void *buffer);
const char *op_name(enum hyb_op op);

#endif
