/* SPDX-License-Identifier: GPL-2.0-only */
/* Partition tables, as far as the fingerprint needs them. */
#ifndef HYB_PARTITIONS_H
#define HYB_PARTITIONS_H

#include "../hybrid.h"

/* Where the partitions of an MBR or a GPT start. Returns how many. */
u32 hyb_partition_starts(const u8 *head, u32 head_bytes, u32 block_bytes, u64 *starts, u32 room);
bool hyb_has_boot_signature(const u8 *sector);

#endif
