/* SPDX-License-Identifier: GPL-2.0-only */
/* The words of a message to the target. */
#ifndef HYB_MESSAGE_H
#define HYB_MESSAGE_H

#include "hybrid.h"

enum hyb_message_kind {
	HYB_MESSAGE_SET,
	HYB_MESSAGE_DRAIN,
	HYB_MESSAGE_CANCEL_DRAIN,
	HYB_MESSAGE_PIN,
	HYB_MESSAGE_UNPIN,
	HYB_MESSAGE_LIST_PINS,
	HYB_MESSAGE_LIST_BLOCKED,
	HYB_MESSAGE_ABANDON_FLASH,
	HYB_MESSAGE_FORGET_DAMAGED,
	HYB_MESSAGE_LIST_DISKS,
	HYB_MESSAGE_FORGET_DISK,
};

struct hyb_message {
	enum hyb_message_kind kind;
	struct hyb_range range;		/* to pin or unpin: not empty, and its end does not wrap */
	u32 disk_number;		/* to forget, */
	u64 last_start_id;		/* and the consent to drop its dirty data, or 0 */
	struct hyb_settings settings;	/* @present, with what the message sets */
};

/* Returns NULL, or a text that lives for ever and says what is wrong. */
const char *hyb_message_parse(struct hyb_message *message, const struct hyb_settings *present,
			      unsigned int argc, char *const *argv);

#endif
