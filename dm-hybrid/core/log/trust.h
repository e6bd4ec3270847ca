/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Which of a member's clean copies a later start may trust. The log publishes from where on,
 * and with the flag warm that holds even if a power cut ends the log there. While its last word
 * is warm, the disk may therefore change under a copy only once the log has durably replaced
 * that copy, cancelled it, or taken back its word.
 */
#ifndef HYB_TRUST_H
#define HYB_TRUST_H

#include "ring.h"

struct hyb_member;

struct hyb_trust {
	enum hyb_keep_clean keep_clean;
	u64 from;		/* what is older cannot serve as a copy after a restart */
	bool drained;		/* the user may go on to the bare disk, so no copy is trusted */
	bool warm;		/* as last published */
	bool retracted;		/* @from has moved since then */
	u64 retraction_end;	/* the end of the last record that took back a warm word */
	/*
	 * The flash may still end with a stop under keep_clean yes. Its copies would then be
	 * trusted whatever happens, so if it fails now, the disk must not go on alone.
	 */
	bool sealed;
};

/* Whether a later start could trust a copy that is made now. */
bool hyb_copies_count(const struct hyb_member *member);
void hyb_distrust_copies(struct hyb_member *member, u64 before);
/* From a drain until the next logged write. */
void hyb_set_drained(struct hyb_member *member, bool drained);
/* For a record that ends at @end. Returns whether it is warm. */
bool hyb_trust_publish(struct hyb_member *member, u64 end);
/* What was published promises more than the log now will. The next mark takes that back. */
bool hyb_owes_retraction(const struct hyb_member *member);
/* It does, or the record that has taken it back is not yet durable. */
bool hyb_retraction_is_pending(const struct hyb_member *member);
/* Whether the disk may change under the copies that the log has done with up to @position. */
bool hyb_await_replaced(struct hyb_member *member, u64 position);

#endif
