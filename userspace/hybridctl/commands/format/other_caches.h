/* SPDX-License-Identifier: GPL-2.0-only */
/* What would be lost with a device that served bcache, dm-cache or dm-writecache. */
#ifndef HYBRIDCTL_OTHER_CACHES_H
#define HYBRIDCTL_OTHER_CACHES_H

#include "hybridctl/system/contents.h"
#include "hybridctl/system/store.h"

/* Puts the device's role in the description, where libblkid knows less or nothing. */
void describe_other_cache(const struct store *flash, struct contents *contents);
/* Prints what it holds that some disk lacks, or may lack. Returns whether there is any. */
bool report_other_dirty_data(const struct store *flash, const struct contents *contents);

#endif
