/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The table of a LUKS2 mapping names its key in the kernel's keyring, from which cryptsetup has
 * since removed it. So that table can be loaded again only with the passphrase.
 */
#ifndef HYBRIDCTL_LUKS_H
#define HYBRIDCTL_LUKS_H

#include <portable.h>
#include <sys/types.h>

/*
 * Lets this process load the table of @mapping, of whatever kind. If need be, cryptsetup asks for
 * the passphrase or reads @key_file, which may be NULL. Says why it fails.
 */
bool luks_supply_key(dev_t mapping, const char *key_file);

#endif
