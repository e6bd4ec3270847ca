// SPDX-License-Identifier: GPL-2.0-only
/* What the core believes of the disk must outlast reads that say nothing of its mechanics. */
#include "../scene.h"

static void read_far_apart(u64 delay_ns, u32 count)
{
	host->delay_ns[IO_DISK_READ] = delay_ns;
	for (u32 i = 0; i < count; i++)
		assert_int_equal(host_do(host, HYB_OP_READ, 0, (i % 2 + 1) << 19, 8, scene.image),
				 0);
}

static void the_seek_estimate_follows_real_seeks(void **state)
{
	scene_start(scene_config());
	read_far_apart(20 * MS, 200);
	assert_in_range(host_stats(host).disk_seek_us, 14000, 26000);
}

static void hits_in_the_drives_cache_do_not_move_it(void **state)
{
	scene_start(scene_config());
	read_far_apart(MS / 10, 500);
	assert_int_equal(host_stats(host).disk_seek_us, 8000);
}

static void spin_ups_do_not_move_it(void **state)
{
	scene_start(scene_config());
	for (u32 i = 0; i < 20; i++) {
		struct request request = {
			.core = { HYB_OP_READ, 0, (i % 2 + 1) << 19, 8 },
			.data = scene.image,
		};

		host->held = BIT(IO_DISK_READ);
		host_submit(host, &request);
		host_run(host, 3 * SECONDS);
		assert_true(finish());
	}
	assert_int_equal(host_stats(host).disk_seek_us, 8000);
}

SUITE(estimates,
	scene_test(the_seek_estimate_follows_real_seeks),
	scene_test(hits_in_the_drives_cache_do_not_move_it),
	scene_test(spin_ups_do_not_move_it));
