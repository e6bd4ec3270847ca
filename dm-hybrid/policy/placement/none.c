// SPDX-License-Identifier: GPL-2.0-only
/* placement none: clean data is read from the disk. */
#include "../policies.h"

static void advise(void *state, const struct hyb_view *view, const struct hyb_access *read,
		   bool hit, struct hyb_copy_advice *advice)
{
	advice->bypass = true;
}

const struct hyb_placement hyb_placement_none = {
	.policy = { .name = "none" },
	.read = advise,
};
