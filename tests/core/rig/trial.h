/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A trial is one life of a device, all drawn from one seed: its sizes, its
 * traffic, and the switches, restarts and faults that come between requests.
 * Every read is compared with the model. Power cuts are tried on snapshots, so
 * they leave the course of the trial alone.
 */
#ifndef RIG_TRIAL_H
#define RIG_TRIAL_H

#include "model.h"
#include "setup.h"

enum trouble {
	TROUBLE_MEMORY = 1 << 0,
	TROUBLE_DISK = 1 << 1,
	TROUBLE_PULLED_FLASH = 1 << 2,
	TROUBLE_ROT = 1 << 3,
	TROUBLE_RESET = 1 << 4,
	TROUBLE_ABSENT_FLASH = 1 << 5,
};

struct profile {
	const char *name;
	u32 requests;
	u32 max_span;		/* sectors that the traffic covers */
	u32 min_shift, max_shift;	/* of the segment size, from the smallest */
	u32 troubles;
	u32 max_disks;		/* that share the flash; 0 for a log that is not shared */
};

enum profile_number {
	PROFILE_PLAIN, PROFILE_MEMORY, PROFILE_DISK, PROFILE_PULLED_FLASH, PROFILE_ROT,
	PROFILE_PASSING, PROFILE_LARGE, PROFILE_SHARED, PROFILE_SHARED_FAULTS, PROFILES
};

extern const struct profile profiles[PROFILES];

/* What the trials so far have reached, so that a test can show that it was not idle. */
struct coverage {
	u64 trials, requests, ring_turns, cuts, recovery_cuts, failed_requests;
	u64 failed_writes, passing_faults;
	u64 warm_cuts, late_warm_cuts;	/* that left copies; some loaded in the background */
	/* Of disks that share a flash. */
	u64 joins, leaves, absent_laps, forgotten, abandoned, mix_ups_refused;
	struct hyb_stats stats;
	u32 states;				/* a bit for each */
	u32 routings, writebacks, placements;	/* likewise */
};

/* The shape of the traffic, until it is drawn again. */
struct mix {
	u32 weights[HYB_OP_FLUSH + 1];
	u32 depth, max_blocks, hot_blocks;
	u32 fua_odds, stream_odds, think_odds;
};

struct trial {
	struct host host;
	const struct profile *profile;
	u64 seed;
	struct coverage *coverage;
	struct model *model;
	struct dice dice, cut_dice;
	struct mix mix;
	u32 block_sectors;
	u32 stream_block;
	u32 cut_odds;		/* of trying a cut at each chance; 0 for none */
	u32 extra_cuts;		/* to try at the same chance */
	u32 change_odds;	/* of a write's pages changing in flight */
	u32 read_only_odds;	/* of a new core's first start being read-only */
	u64 cuts;
	u32 trouble;		/* the one under way, which excuses failed requests */
	bool formatted, was_removable, had_trouble;
	void (*meanwhile)(struct trial *trial);	/* optional: before each request */
	u8 *image;		/* room for the whole span */
};

void trial_run(const struct profile *profile, u64 seed, u32 cut_odds, struct coverage *coverage);
/* The same for a profile with several disks; trial_run() passes it on. */
void server_run(struct trial *outline);
/* Prints how to repeat the trial under way, if there is one. */
void trial_print_replay(void);
/* Fails unless the trials used every policy, turned the ring and took every main path. */
void check_coverage(const struct coverage *coverage);

/* Cuts are numbered from 1 in each trial. Tracing leaves out all but this one. */
extern u64 traced_cut;

/* Between the parts of a trial. */

/* trial.c */
void trial_init(struct trial *trial, const struct hyb_config *config, u64 base, u32 span);
void trial_exit(struct trial *trial);
void trial_configure(struct trial *trial, const struct hyb_settings *settings);
/* Loads a new core, which must be good, and has it take over. */
void trial_recover(struct trial *trial);
/* Starts the loaded core, checks what it holds, and begins a new model from that. */
void trial_take_over(struct trial *trial);
/* Adds the core's counters to the coverage, before the core goes. */
void trial_retire_core(struct trial *trial);
void trial_stop(struct trial *trial);
/* Drains and stops it, and checks the bare disk. */
void trial_finish(struct trial *trial);

/* traffic.c */
void traffic_shuffle(struct trial *trial);
void traffic_submit(struct trial *trial, enum hyb_op op, unsigned int flags, u64 sector,
		    u32 sectors);
void traffic_step(struct trial *trial);
void traffic_wait(struct trial *trial);
struct hyb_range traffic_range(struct trial *trial);

/* events.c: the first may also replace the core. */
void any_event(struct trial *trial);
void mild_event(struct trial *trial);

/* troubles.c */
void any_trouble(struct trial *trial);
void trouble_begin(struct trial *trial, enum trouble trouble, const char *what);
void trouble_end(struct trial *trial);
/* The content is open from here on, as after a discard. */
void give_up_content(struct trial *trial);
struct faults passing_faults(struct dice *dice);
void fail_disk(struct trial *trial);

/* cuts.c */
void try_cut(struct host *host);
/* Starts the loaded core of @host, which a cut has left of the trial, and checks what it holds. */
void check_recovery(const struct trial *trial, struct host *host, bool writable);
void check_verdict(const struct trial *trial, enum hyb_verdict verdict);

/* audit.c: recounts the core's tallies from its index. */
void audit(const struct hyb *core);

#endif
