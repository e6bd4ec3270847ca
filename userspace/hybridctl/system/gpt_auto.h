/* SPDX-License-Identifier: GPL-2.0-only */
/* What systemd-gpt-auto-generator does for a plain partition, and would not do for a hybrid. */
#ifndef HYBRIDCTL_GPT_AUTO_H
#define HYBRIDCTL_GPT_AUTO_H

#include <portable.h>
#include <sys/types.h>

/* Whether the next boot would still mount everything, with a hybrid over @disk. Says why not. */
bool gpt_auto_can_follow(dev_t disk);

#endif
