/* SPDX-License-Identifier: GPL-2.0-only */
/* The tunables as people write them, and the one setting that only hybridctl knows. */
#ifndef HYBRIDCTL_SETTINGS_H
#define HYBRIDCTL_SETTINGS_H

#include "dm-hybrid/core/tunables.h"

#define DRAIN_AT_SHUTDOWN "drain_at_shutdown"

struct settings {
	struct hyb_settings tunables;
	bool drain_at_shutdown;
};

struct settings_text {
	char text[512];
};

/* Returns false, with the reason in @refusal. Takes units, as in ram_mib=1G. */
bool settings_assign(struct settings *settings, const char *key, const char *value,
		     struct settings_text *refusal);
/* Why the tunables cannot be changed so, on this machine; NULL if they can. */
const char *settings_objection(const struct hyb_settings *from, const struct hyb_settings *to);
/* Applies KEY=VALUE words, all or none, and says why not. */
bool settings_apply(struct settings *settings, int count, char *const *words);

/* The argument of --force-replay. Says why it fails. */
bool parse_start_id(const char *text, u64 *start_id);

struct settings_text setting_value(const struct hyb_tunable *tunable,
				   const struct hyb_settings *tunables);
/* Such as "recent|all" or "4..65536". */
struct settings_text setting_range(const struct hyb_tunable *tunable);
/* The message that turns @from into @to; empty if they are the same. */
struct settings_text settings_message(const struct hyb_settings *from,
				      const struct hyb_settings *to);

#endif
