/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Attaching and detaching under volumes that are in use. Each begins as its --next-boot does, so
 * a power cut needs nothing more. The rest is brought forward from that boot:
 *
 *	attach				detach
 *	1. make a linear device		1. make the device linear
 *	2. hide the disk		2. show the disk
 *	3. move the volumes to it	3. move the volumes to the disk
 *	4. give it its log		4. remove the device
 *
 * The device is linear for as long as any volume is on the disk. If not one volume can be moved,
 * the change is left to the next boot, and intent->live is cleared.
 * Every function says why it fails.
 */
#ifndef HYBRIDCTL_LIVE_H
#define HYBRIDCTL_LIVE_H

#include "intent.h"
#include "running.h"

/* Whether the volumes on @disk can be moved. It may ask for a passphrase, and changes nothing. */
bool live_prepare_attach(dev_t disk, const char *key_file);

/* The hybrid device directly on @disk; 0 if there is none. */
dev_t hybrid_on(dev_t disk);

/* For change_end(): goes on from wherever the command has got to, but for step 4 of an attach. */
bool live_settle(struct intent *intent, const struct record *record);

#endif
