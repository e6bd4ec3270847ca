// SPDX-License-Identifier: GPL-2.0-only
#include "testing.h"

int main(void)
{
	return run_mount_tests() + run_tag_tests() + run_fault_tests() + run_algorithm_tests() > 0;
}
