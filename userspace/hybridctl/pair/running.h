/* SPDX-License-Identifier: GPL-2.0-only */
/* A hybrid device that is running in the kernel. Every function says why it fails. */
#ifndef HYBRIDCTL_RUNNING_H
#define HYBRIDCTL_RUNNING_H

#include "hybridctl/system/mapper.h"
#include "hybridctl/system/ranges.h"
#include "hybridctl/system/store.h"

/*
 * The counters come from one status line, so the parts add up to their totals.
 * Between two flashes a device has a linear table. It then shows as disk-only, with a flash of 0.
 * For a user other than root, see unprivileged.h.
 */
struct running {
	char name[MAPPER_NAME_BYTES];
	dev_t device, disk, flash;
	u64 sectors;
	int open_count;
	bool read_only;
	enum hyb_state state;
	char log_id[LOG_ID_TEXT_BYTES];
	u64 start_id, recovery_us;
	struct hyb_settings settings;
	struct hyb_stats stats;
};

struct running_list {
	struct running *devices;	/* the caller frees it */
	size_t count;
};

bool is_hybrid(dev_t device);
bool rests_on_hybrid(dev_t device);
bool is_running(const char *name);
/* One that this version does not know counts as failed. */
enum hyb_state state_named(const char *name);
/* @which is a name, a device, or a file on one. NULL is the only hybrid that there is. */
bool running_find(const char *which, struct running *hybrid);
/* All of them, or those that @which names. */
bool running_find_all(int count, char *const *which, struct running_list *list);
bool running_refresh(struct running *hybrid);
bool running_latencies(const struct running *hybrid, struct hyb_latencies *latencies);
bool running_is_healthy(const struct running *hybrid);
/* False once it has gone on from the disk alone. */
bool running_has_log(const struct running *hybrid);
/* What the target meant by failing the last message. */
const char *running_refusal(const struct running *hybrid);

bool running_tell(const struct running *hybrid, const char *message);
bool running_configure(struct running *hybrid, const struct hyb_settings *settings);
bool running_pins(const struct running *hybrid, struct range_list *pins);

#endif
