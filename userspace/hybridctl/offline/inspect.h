/* SPDX-License-Identifier: GPL-2.0-only */
/* The core's verdict on a log, without a write. The devices may be in use. */
#ifndef HYBRIDCTL_INSPECT_H
#define HYBRIDCTL_INSPECT_H

#include "claim.h"
#include "hybridctl/system/store.h"

/* With a @disk of 0, the log is judged alone. */
struct hyb_report inspect_log(dev_t disk, dev_t flash);
/* The same, but for one of its disks if the log is shared. */
struct hyb_report inspect_claim(dev_t disk, dev_t flash, const struct claim *claim);
struct hyb_report inspect_pair(const char *name, dev_t disk, dev_t flash);
struct sharer_list inspect_sharers(dev_t flash);
/* Reads only as far as the end of the log. */
bool inspect_is_shared(dev_t flash);
/* Reads only a superblock. Without one, @id is left empty. */
bool inspect_log_id(dev_t flash, char id[LOG_ID_TEXT_BYTES]);

bool is_blank_or_clean(const struct hyb_report *report);
/* Whether @disk has the size and the fingerprint of the disk that @logged is a report on. */
bool log_fits_disk(dev_t flash, const struct hyb_report *logged, dev_t disk);

/*
 * If not, says why and what to do. It offers --force-replay only if no other device fits the log.
 * @force_replay is a start id, or 0.
 */
bool verdict_allows_start(const char *disk_path, const char *flash_path,
			  const struct hyb_report *report, u64 force_replay);
void offer_replay(const char *flash_path, const struct hyb_report *report, u64 force_replay);

#endif
