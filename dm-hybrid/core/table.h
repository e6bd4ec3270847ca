/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The target's table line, as words and back:
 *
 *	<disk> <flash> [<#words> <key> <value> ...]
 *
 * A parser returns NULL, or a text that lives for ever and says what is wrong.
 */
#ifndef HYB_TABLE_H
#define HYB_TABLE_H

#include "tunables.h"

/* Room for the longest options that hyb_table_format_options() can give. */
#define HYB_OPTIONS_BYTES 512

struct hyb_table {
	const char *disk, *flash;	/* these point into the words */
	struct hyb_settings settings;
	u64 force_replay;		/* a start id, or 0 */
};

const char *hyb_table_parse(struct hyb_table *table, unsigned int argc, char *const *argv);

/* Applies <tunable> <value> pairs to @settings, all or none. */
const char *hyb_settings_parse(struct hyb_settings *settings, unsigned int argc,
			       char *const *argv);

/* What follows <flash>, with its leading space. Empty if every tunable has its default. */
void hyb_table_format_options(const struct hyb_settings *settings, char text[HYB_OPTIONS_BYTES]);

#endif
