/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Witnesses: regions of the fingerprint that are learned from requests. Inside LUKS, LVM or md a
 * filesystem may lie anywhere. But one that is mounted on the bare disk writes where it wrote
 * through the target, or where its superblock was read. That shows even when it is encrypted.
 */
#ifndef HYB_WITNESS_H
#define HYB_WITNESS_H

#include "../format/format.h"

struct hyb_volume;

/* Regions for those learned from writes. The rest are fixed or probed. */
#define HYB_WRITE_WITNESSES	14U
#define HYB_HOT_CANDIDATES	32U
/* Just under ext4's commit interval. What is written after such a pause begins something. */
#define HYB_PAUSE_NS		(4ULL * NSEC_PER_SEC)

struct hyb_witnesses {
	u64 write_ns;		/* when the last write came */
	u64 barriers;		/* how many there had been by then */
	enum hyb_region_kind first_kind;
	u32 firsts_left;	/* the next writes are witnesses of that kind */
	bool awaits_commit;	/* none of them, and no write since, had FUA */
	u64 pause_due_ns, hot_due_ns, journal_due_ns;	/* none of the kind is learned sooner */
	u64 commit_end;		/* of the last write that was part of a commit */
	u32 clock;		/* orders the regions by their last use */
	u32 batch;		/* its value when the present first writes began */
	struct hyb_candidate {
		u32 tag, votes;
	} hot[HYB_HOT_CANDIDATES];
};

void hyb_witnesses_start(struct hyb_volume *vol);
void hyb_witnesses_learn(struct hyb_volume *vol, const struct hyb_request *write);
void hyb_witness_read(struct hyb_volume *vol, const struct hyb_request *read);

#endif
