/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Moving a device to another log. In between it has a linear table, under which nothing can be
 * logged. So the record can pass from the one log to the other while both are clean.
 */
#ifndef HYBRIDCTL_NEW_LOG_H
#define HYBRIDCTL_NEW_LOG_H

#include "intent.h"
#include "running.h"

/* Blank, or a log with nothing dirty. Says why not. */
bool flash_is_spare(const struct store *flash);
/* Formats the intent's new flash, if that is spare or is being replaced in place. */
bool format_new_log(const struct intent *intent);

/*
 * For a device without a flash: records the new one and starts it in bypass, or failing that the
 * old one. @record may be NULL. @hybrid shows what came of it.
 */
void give_log(struct intent *intent, struct record *record, struct running *hybrid);

#endif
