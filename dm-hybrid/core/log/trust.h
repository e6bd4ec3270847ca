/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Which clean copies a later start may trust. Each header says from where on, and a warm
 * one says so even for a log that a power cut ends there. While the last header is warm,
 * the disk may therefore change under a copy only once the log has durably replaced that
 * copy, cancelled it, or taken back its word.
 */
#ifndef HYB_TRUST_H
#define HYB_TRUST_H

#include "ring.h"

struct hyb_trust {
	u64 from;		/* what is older cannot serve as a copy after a restart */
	bool drained;		/* the user may go on to the bare disk, so no copy is trusted */
	bool warm;		/* the last header has HYB_RECORD_WARM */
	bool retracted;		/* @from has moved since the last header was made */
	u64 retraction_end;	/* the end of the last header that took back a warm one's word */
	/*
	 * The flash may still end with a stop under keep_clean yes. Its copies would then be
	 * trusted whatever happens, so if it fails now, the disk must not go on alone.
	 */
	bool sealed;
};

/* Whether a later start could trust a copy that is made now. */
bool hyb_copies_count(const struct hyb_log *log);
void hyb_distrust_copies(struct hyb_log *log, u64 before);
/* From a drain until the next logged write. */
void hyb_set_drained(struct hyb_log *log, bool drained);
/* Fills in copies_from and the warm flag of a record that ends at @end. */
void hyb_trust_fill_header(struct hyb_log *log, struct hyb_flash_header *header, u64 end);
/* The last header promises more than the log now will. The next takes that back. */
bool hyb_owes_retraction(const struct hyb_log *log);
/* It does, or the header that has taken it back is not yet durable. */
bool hyb_retraction_is_pending(const struct hyb_log *log);
/* Whether the disk may change under the copies that the log has done with up to @position. */
bool hyb_await_replaced(struct hyb_log *log, u64 position);

#endif
