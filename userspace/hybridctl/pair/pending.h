/* SPDX-License-Identifier: GPL-2.0-only */
/* An attach or a detach that takes effect at the next boot. */
#ifndef HYBRIDCTL_PENDING_H
#define HYBRIDCTL_PENDING_H

#include "intent.h"

/* CHANGE_ATTACH, CHANGE_DETACH, or CHANGES for none. It reads no device, and needs no root. */
enum change pending_change(const char *name);
/* The disk stays in use without its flash until then. */
bool mark_pending_attach(const char *name);

#endif
