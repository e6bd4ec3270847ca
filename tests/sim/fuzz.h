/* SPDX-License-Identifier: GPL-2.0-only */
/* What libFuzzer calls. */
#ifndef TESTS_SIM_FUZZ_H
#define TESTS_SIM_FUZZ_H

#include <portable.h>

int LLVMFuzzerTestOneInput(const u8 *data, size_t bytes);

#endif
