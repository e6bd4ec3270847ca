/* SPDX-License-Identifier: GPL-2.0-only */
/* Sizes, durations and the like, as people write and read them. */
#ifndef LIB_UNITS_H
#define LIB_UNITS_H

#include <portable.h>

/*
 * The parsers take a decimal number, perhaps with a fraction, then perhaps a
 * space, then a unit in any letter case. They round to a whole result, and
 * return 0, -EINVAL or -ERANGE.
 */

/* "4096", "512M", "1.5 GiB". K, M, G, T, P and KiB... are powers of 1024; kB, MB... of 1000. */
int parse_size(const char *text, u64 *bytes);
/* "250us", "1.5 s", "10min", "2h", "30d", "5 years". Only 0 may go without a unit. */
int parse_duration(const char *text, u64 *ns);
/* A size with "/s" after it. */
int parse_rate(const char *text, u64 *bytes_per_s);
/* "1.85 W", "200mW". */
int parse_power(const char *text, u64 *microwatts);

/*
 * The formatters round to three digits. They return their text by value, so it
 * lasts until the end of the statement: printf("%s", format_size(bytes).text).
 */
struct unit_text {
	char text[32];
};

struct unit_text format_size(u64 bytes);	/* "512 B", "4 KiB", "1.25 GiB" */
struct unit_text format_duration(u64 ns);	/* "80 us", "6.23 ms", "1.5 h" */
struct unit_text format_seconds(double seconds);	/* the same, past a u64's 584 years */
struct unit_text format_rate(u64 bytes_per_s);	/* "180 MB/s" */
struct unit_text format_power(u64 microwatts);	/* "1.85 W" */
struct unit_text format_energy(double joules);	/* "7.2 kJ" */
struct unit_text format_percent(double percent);	/* "26.2%" */
struct unit_text format_count(u64 count);	/* "80,793", not rounded */

#endif
