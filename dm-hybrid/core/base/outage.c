// SPDX-License-Identifier: GPL-2.0-only
#include "outage.h"

/* A short fault costs little more than it lasts, and a long one about 25 tries. */
#define FIRST_DELAY_NS	(10ULL * NSEC_PER_MSEC)
#define LAST_DELAY_NS	(250ULL * NSEC_PER_MSEC)

void hyb_outage_note(const struct hyb_base *base, struct hyb_outage *outage, int error)
{
	struct hyb_backoff *retry = &outage->retry;

	if (!retry->delay_ns)
		outage->since_ns = base->now_ns;
	outage->expired |= error == -ENODEV || base->now_ns - outage->since_ns >= HYB_PATIENCE_NS;
	/* Commands that were in flight together count once. */
	if (base->now_ns < retry->due_ns)
		return;
	if (outage->expired) {
		hyb_back_off(base, retry);
		return;
	}
	retry->delay_ns = clamp_t(u64, 2 * retry->delay_ns, FIRST_DELAY_NS, LAST_DELAY_NS);
	retry->due_ns = base->now_ns + retry->delay_ns;
}
