# SPDX-License-Identifier: GPL-2.0-only
# suites: test soak
# test-kernels: 6.1
# Power cuts under writes, zeroes and discards, on each kind of device, and during recovery.

# survive_cuts DISK-MODEL FLASH-MODEL [KEY VALUE]...
survive_cuts() {
	local round

	echo "Disk: $1. Flash: $2. ${*:3}"
	DISK_MODEL=$1 FLASH_MODEL=$2 make_devices 64 32
	shift 2
	hybrid_create "$@"
	for ((round = 1; round <= rounds; round++)); do
		write_until_cut 400 -lz -s 4 "$HYBRID" device.ledger
		if ((round % 3 == rounds % 3)); then power_cycle_twice "$@"; else power_cycle "$@"; fi
		expect_figure state ok
		ledger check "$HYBRID" device.ledger
	done
	hybrid_drain
	media off
	hybrid_remove
	media on
	ledger check "$DISK" device.ledger
	start_afresh
}

# An asynchronous write carries FUA alone, where the ledger's is followed by a flush.
make_devices 64 32
hybrid_create
fio --name=fua --filename="$HYBRID" --direct=1 --ioengine=libaio --sync=dsync --rw=randwrite \
	--bs=4k --number_ios=50 --thread --clocksource=clock_gettime >/dev/null
expect_figure flushes 0
expect_number "$(figure commits)" -ge 50 "the count of commits"
start_afresh

rounds=$(pick 3 21 1)
survive_cuts "hdd discard=1 zeroes=1" "ssd discard=1"
survive_cuts "hdd block=4096 fua=1" "ssd fua=1" ram_mib 4
survive_cuts "hdd write_cache=0" "stick block=4096" keep_clean yes
survive_cuts "hdd block=4096 discard=1" "ssd block=4096 discard=1" \
	routing size size_threshold_kib 1024 high_watermark 10 low_watermark 2
note_cuts
