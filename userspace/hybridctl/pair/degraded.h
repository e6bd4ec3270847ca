/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * While an array under the flash is degraded, one more failure would lose the dirty data. So the
 * pair drains and writes through until the array is whole.
 *
 * The policy to go back to is noted in /run before it is replaced, and the note is removed after
 * it is restored, so any step may be repeated. The record is never changed: a boot starts with the
 * saved policy, and the array itself says whether that may stay.
 */
#ifndef HYBRIDCTL_DEGRADED_H
#define HYBRIDCTL_DEGRADED_H

#include "running.h"

bool writes_through(const struct hyb_settings *settings);
/* Takes whichever step is due, unless a command is at work on the pair. Says why it fails. */
bool follow_mirror(struct running *hybrid);

#endif
