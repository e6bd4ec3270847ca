/* SPDX-License-Identifier: GPL-2.0-only */
/* What pin and unpin share: their arguments, and where a file lies on a hybrid device. */
#ifndef HYBRIDCTL_PINS_H
#define HYBRIDCTL_PINS_H

/* @verb is "pin" or "unpin"; @words are PATH... or NAME SECTOR SECTORS. Returns an exit code. */
int change_pins(const char *verb, int count, char **words);

#endif
