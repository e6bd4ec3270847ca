/* SPDX-License-Identifier: GPL-2.0-only */
/* The wear that a run left on raw NAND. These add nothing for other kinds of flash. */
#ifndef SIM_REPORT_NAND_REPORT_H
#define SIM_REPORT_NAND_REPORT_H

#include "lib/json.h"
#include "sim/nand_model.h"

void nand_wear_put(struct json_object *parent, const struct nand_wear chips[NAND_MODEL_CHIPS]);
void nand_wear_print(const struct nand_wear chips[NAND_MODEL_CHIPS]);

#endif
