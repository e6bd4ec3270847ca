/* SPDX-License-Identifier: GPL-2.0-only */
/* Text from a file, made safe for a terminal, JSON or XML. */
#ifndef SIM_PRINTABLE_H
#define SIM_PRINTABLE_H

struct printable {
	char text[256];
};

/*
 * Valid UTF-8 with no control characters: each offending byte becomes '?'.
 * Long text is cut and ends in "...".
 */
struct printable printable(const char *text);

#endif
