// SPDX-License-Identifier: GPL-2.0-only
#include "base.h"

/* Soon enough for a disk that was reset, and rare enough not to flood the kernel's log. */
#define MIN_BACKOFF_NS	NSEC_PER_SEC
#define MAX_BACKOFF_NS	(32ULL * NSEC_PER_SEC)

void hyb_base_init(struct hyb_base *base, const struct hyb_config *config)
{
	base->config = *config;
	base->config.host = config->flash_host ?: config->host;
	base->sizes = config->sizes;
	memset(base->due_ns, 0xff, sizeof(base->due_ns));
	base->deadline_ns = HYB_NEVER;
	INIT_LIST_HEAD(&base->ready);
	INIT_LIST_HEAD(&base->done);
}

void hyb_run_timers(struct hyb_base *base)
{
	enum hyb_task task;

	base->deadline_ns = HYB_NEVER;
	for (task = 0; task < HYB_TASKS; task++) {
		if (base->due_ns[task] > base->now_ns) {
			base->deadline_ns = min(base->deadline_ns, base->due_ns[task]);
			continue;
		}
		hyb_wake_task(base, task);
		hyb_wake(base, &base->event_wq);
	}
}

void hyb_back_off(const struct hyb_base *base, struct hyb_backoff *backoff)
{
	backoff->delay_ns = clamp_t(u64, 2 * backoff->delay_ns, MIN_BACKOFF_NS, MAX_BACKOFF_NS);
	backoff->due_ns = base->now_ns + backoff->delay_ns;
}

void hyb_notify(const struct hyb_config *config, enum hyb_notice_kind kind, u64 sector,
		u32 sectors, u32 value, int error)
{
	struct hyb_notice notice = { kind, sector, sectors, value, error };

	if (config->host && config->ops->notice)
		config->ops->notice(config->host, &notice);
}
