/* SPDX-License-Identifier: GPL-2.0-only */
/* What differs between kernels, beyond what dm-hybrid itself meets. Kbuild probes the headers. */
#ifndef MEDIA_COMPAT_H
#define MEDIA_COMPAT_H

#include <linux/blk-mq.h>

#include "dm-hybrid/kernel/compat.h"

#ifdef HAVE_SHOULD_MERGE
#define MEDIA_TAG_SET_FLAGS BLK_MQ_F_SHOULD_MERGE
#else
#define MEDIA_TAG_SET_FLAGS 0
#endif

#ifdef HAVE_SIGNED_NODE
#define numa_node_t int
#else
#define numa_node_t unsigned int
#endif

#ifndef HAVE_FREEZE_NOMEMSAVE
#define blk_mq_freeze_queue_nomemsave blk_mq_freeze_queue
#define blk_mq_unfreeze_queue_nomemrestore blk_mq_unfreeze_queue
#endif

#endif
