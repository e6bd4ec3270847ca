# SPDX-License-Identifier: GPL-2.0-only
# suites: test soak
# fio with verify, from 512 bytes to 4 MiB: as written, after a restart, and on the drained disk.

# run_jobs DEVICE [FIO-OPTION]...: three jobs at once, each in an area of its own.
run_jobs() {
	fio --filename="$1" --direct=1 --ioengine=libaio --thread --rw=randwrite \
		--verify=crc32c --verify_fatal=1 --verify_state_save=0 --randseed="$SEED" \
		--clocksource=clock_gettime --output-format=terse "${@:2}" \
		--name=small --bsrange=512-16k --iodepth=16 --fsync=32 --size=$((4 * scale))m \
		--name=medium --bsrange=4k-256k --iodepth=8 --offset=128m --size=$((16 * scale))m \
		--name=large --bssplit=512k/25:1m/25:4m/50 --iodepth=2 --offset=512m \
		--size=$((24 * scale))m >/dev/null
}

# verify_all [KEY VALUE]...
verify_all() {
	make_devices 1024 32
	hybrid_create "$@"
	run_jobs "$HYBRID"
	logged=$(figure write_logged_bytes) direct=$(figure write_direct_bytes)
	ring=$(figure log_bytes)
	hybrid_remove
	hybrid_create "$@"
	run_jobs "$HYBRID" --verify_only
	hybrid_drain
	hybrid_remove
	run_jobs "$DISK" --verify_only
	remove_devices
}

scale=$(pick 1 4)
verify_all
expect_number "$logged" -gt 0 "what went to the log"
expect_number "$direct" -gt 0 "what went to the disk"

if [ "$SUITE" = soak ]; then
	echo "Every size through the log, with little RAM, so that reads come from the flash."
	verify_all routing size size_threshold_kib 4096 ram_mib 4
	expect_number "$logged" -gt $((2 * ring)) "what went to the log"
	FLASH_MODEL="stick block=4096" verify_all
fi
