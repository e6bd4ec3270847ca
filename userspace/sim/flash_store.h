/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The content of a simulated flash, so that its log can be loaded again. All payload is zeros,
 * so it keeps only the log's own sectors, and of those not the zeros at their ends.
 */
#ifndef SIM_FLASH_STORE_H
#define SIM_FLASH_STORE_H

#include "host.h"

struct host_contents *flash_store_create(u64 sectors);
void flash_store_destroy(struct host_contents *contents);

#endif
