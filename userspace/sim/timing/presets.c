// SPDX-License-Identifier: GPL-2.0-only
/* The benchmarks' devices. A test keeps the model files of the same names equal to them. */
#include "model.h"

#define MIB_SECTORS	2048ULL
#define GIB_SECTORS	(1024 * MIB_SECTORS)
#define MB		1000000ULL

const struct timing_model timing_desktop_disk = {
	.kind = TIMING_DISK,
	.sectors = 256 * GIB_SECTORS,
	.queue_depth = 32,
	.write_cache = true,
	.read_ns = 50 * NSEC_PER_USEC,
	.write_ns = 50 * NSEC_PER_USEC,
	.flush_ns = 50 * NSEC_PER_USEC,
	.read_bytes_per_s = 550 * MB,
	.write_bytes_per_s = 550 * MB,
	.disk = {
		.rpm = 7200,
		.zones = 1,
		.outer_track_sectors = 2930,	/* 180 MB/s */
		.inner_track_sectors = 2930,
		.seek_min_ns = 800 * NSEC_PER_USEC,
		.seek_max_ns = 16 * NSEC_PER_MSEC,
		.cache_writes = 64,
		.cache_sectors = 32 * MIB_SECTORS,
		.spin_up_ns = 6ULL * NSEC_PER_SEC,
	},
};

const struct timing_model timing_sata_ssd = {
	.kind = TIMING_SSD,
	.sectors = GIB_SECTORS,
	.queue_depth = 32,
	.write_cache = true,
	.read_ns = 80 * NSEC_PER_USEC,
	.write_ns = 25 * NSEC_PER_USEC,
	.flush_ns = NSEC_PER_MSEC,
	.discard_ns = 200 * NSEC_PER_USEC,
	.read_bytes_per_s = 550 * MB,
	.write_bytes_per_s = 480 * MB,
	.ssd = {
		.command_ns = 3 * NSEC_PER_USEC,
		.clean_flush_ns = 30 * NSEC_PER_USEC,
	},
};

const struct timing_model timing_nvme_ssd = {
	.kind = TIMING_SSD,
	.sectors = GIB_SECTORS,
	.queue_depth = 128,
	.write_cache = true,
	.read_ns = 60 * NSEC_PER_USEC,
	.write_ns = 15 * NSEC_PER_USEC,
	.flush_ns = 300 * NSEC_PER_USEC,
	.discard_ns = 100 * NSEC_PER_USEC,
	.read_bytes_per_s = 3000ULL * MB,
	.write_bytes_per_s = 2000ULL * MB,
	.ssd = {
		.clean_flush_ns = 10 * NSEC_PER_USEC,
		.queues_flushes = true,
	},
};

const struct timing_model timing_usb_stick = {
	.kind = TIMING_STICK,
	.sectors = GIB_SECTORS,
	.queue_depth = 1,
	.read_ns = 400 * NSEC_PER_USEC,
	.write_ns = 400 * NSEC_PER_USEC,
	.flush_ns = 400 * NSEC_PER_USEC,
	.discard_ns = 400 * NSEC_PER_USEC,
	.read_bytes_per_s = 100 * MB,
	.write_bytes_per_s = 20 * MB,
	.stick = {
		.unit_sectors = 4 * MIB_SECTORS,
		.open_units = 4,
		.copy_bytes_per_s = 40 * MB,
	},
};
