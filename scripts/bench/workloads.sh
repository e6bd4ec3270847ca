# SPDX-License-Identifier: GPL-2.0-only
# Each workload_NAME runs on $DEVICE and prints "METRIC VALUE" lines, its headline first.
# shellcheck disable=SC2034

WORKLOADS=(sync1 sync16 burst sustained stream mixed hotread sqlite
	reboot crash scan flood desktop writeout hits)
# What runs on each modelled flash by default.
WORKLOADS_ssd=("${WORKLOADS[@]:0:14}")
WORKLOADS_stick=("${WORKLOADS[@]:0:9}")
WORKLOADS_nvme=(sync1 sync16 burst hits)
# Options for the modelled disk, and a size for the flash, where a workload has its own.
declare -A DISK_OPTIONS_FOR=([desktop]=read_segments=16) FLASH_MIB_FOR=([writeout]=64)
# The workloads reach this far into the disk, and are sized for this much flash.
DISK_GIB=192
FLASH_MIB=512

small_writes=(--rw=randwrite --bs=4k --size=64g)

# In fio's terse output, reads have KiB/s and IOPS in fields 7 and 8, and writes in 48 and 49.
# Field 56 is the longest write, in microseconds.
run_fio() {
	fio --minimal --clocksource=clock_gettime --filename="$DEVICE" --direct=1 --group_reporting \
		--norandommap --random_generator=tausworthe64 "$@"
}

iops() {
	awk -F';' '{ print "iops", $8 + $49 }'
}

# A database's log: each write is durable before the next.
workload_sync1() {
	run_fio --name=w "${small_writes[@]}" --fdatasync=1 --number_ios=2000 | iops
}

workload_sync16() {
	run_fio --name=w "${small_writes[@]}" --fdatasync=1 --number_ios=500 --numjobs=16 --thread |
		iops
}

# A quarter of the flash at depth 32, where the CPU cost of a write shows.
workload_burst() {
	run_fio --name=w "${small_writes[@]}" --io_size=$((FLASH_MIB / 4))m --ioengine=libaio \
		--iodepth=32 --end_fsync=1 | iops
}

# Twice the flash in random writes. The second half is timed, so write-back sets the pace.
workload_sustained() {
	local half

	for half in 1 2; do
		run_fio --name=w --rw=randwrite --bs=4k --size=8g --io_size=${FLASH_MIB}m \
			--ioengine=libaio --iodepth=16 --end_fsync=1 --randseed=$half --randrepeat=0
	done | awk -F';' '
		$56 > worst { worst = $56 }
		END { print "iops", $49; print "worst_ms", int(worst / 1000) }'
}

workload_stream() {
	run_fio --name=w --rw=write --bs=1m --size=$((3 * FLASH_MIB))m --ioengine=libaio \
		--iodepth=4 --end_fsync=1 | awk -F';' '{ print "mib_s", int($48 / 1024) }'
}

# A large read stream, while a second job commits 200 small writes a second.
workload_mixed() {
	run_fio --runtime=8 --time_based --name=r --rw=read --bs=1m --offset=128g --size=64g \
		--name=w "${small_writes[@]}" --fdatasync=1 --rate_iops=,200 |
		awk -F';' '{ print "mib_s", int($7 / 1024); print "write_iops", $49 }'
}

workload_hotread() {
	run_fio --name=r --rw=randread --bs=4k --size=8g --random_distribution=zipf:1.1 \
		--number_ios=40000 | iops
}

# An eighth of the flash in pieces of 32 KiB, all over the disk and in the same order each time.
read_set() {
	run_fio --name=r --rw=randread --bs=32k --size=128g --number_ios=$((FLASH_MIB * 4)) | iops
}

warm_up() {
	for _ in {1..8}; do
		read_set >/dev/null
		sleep 2
	done
}

workload_reboot() {
	warm_up
	sleep 60
	restart_stack
	read_set
}

workload_crash() {
	warm_up
	sleep 60
	workload_sync1 >/dev/null
	cut_power
	read_set
}

churn=(--name=c --offset=128g --size=64g --ioengine=libaio --iodepth=8
	"--io_size=$((2 * FLASH_MIB))m")

# A backup reads twice the flash in scattered files.
workload_scan() {
	warm_up
	run_fio "${churn[@]}" --rw=randread --bs=64k >/dev/null
	read_set
}

workload_flood() {
	warm_up
	run_fio "${churn[@]}" --rw=randwrite --bs=32k --end_fsync=1 >/dev/null
	sleep 60
	read_set
}

# Written in small pieces, so that every write-back cache holds it, and read at depth 32.
workload_hits() {
	local job=(--name=h "--size=$((FLASH_MIB / 4))m" --bs=4k --ioengine=libaio --iodepth=32)

	fio --minimal --filename="$DEVICE" --direct=1 "${job[@]}" --rw=randwrite --end_fsync=1 \
		>/dev/null
	run_fio "${job[@]}" --rw=randread --io_size=$((FLASH_MIB / 2))m | iops
}

mount_ext4() {
	mkfs.ext4 -qF -E nodiscard,lazy_itable_init=1,lazy_journal_init=1 "$DEVICE" 16g
	mount -o noinit_itable "$DEVICE" "$MOUNT"
}

buffered_fio() {
	fio --minimal --clocksource=clock_gettime --directory="$MOUNT" --fallocate=none "$@"
}

# A large file is copied in through the page cache, while one program commits and one reads.
workload_desktop() {
	mount_ext4
	limit_dirty_memory 256
	buffered_fio --name=c --time_based --runtime=12 --rw=write --bs=4k --size=8m --fsync=1 \
		--thinktime=20000 >"$WORK/commits" &
	run_fio --name=r --time_based --runtime=12 --rw=randread --bs=16k --offset=100g --size=64g \
		--thinktime=50000 >"$WORK/reads" &
	buffered_fio --name=big --rw=write --bs=1m --size=$((3 * FLASH_MIB))m --end_fsync=1 \
		>"$WORK/copy"
	wait
	awk -F';' '{ print "commits", int($47 / 4) }' "$WORK/commits"
	awk -F';' '{ print "read_mean_us", int($16) }' "$WORK/reads"
	awk -F';' '{ print "mib_s", int($48 / 1024) }' "$WORK/copy"
}

# One durable write, after the write-out of 200 MiB of random pages has begun. Without
# its open descriptor, the device would be flushed when fio closes it.
workload_writeout() {
	local held

	limit_dirty_memory 1024
	exec {held}<"$DEVICE"
	fio --minimal --filename="$DEVICE" --name=w --rw=randwrite --bs=4k --size=16g --io_size=200m \
		>/dev/null
	limit_dirty_memory 2
	sleep 6
	run_fio --name=one --rw=write --bs=4k --offset=32g --size=4k --sync=dsync |
		awk -F';' '{ print "latency_ms", int($56 / 1000) }'
	awk '$1 == "Writeback:" { print "writeback_mib", int($2 / 1024) }' /proc/meminfo
	exec {held}<&-
}

workload_sqlite() {
	local commits=1000 started_us

	sqlite3 :memory: 'select 1' >/dev/null
	mount_ext4
	started_us=${EPOCHREALTIME/[.,]/}
	{
		echo 'create table t(k blob primary key, v blob);'
		seq -f 'insert into t values(randomblob(16), randomblob(400)); -- %g' $commits
	} | sqlite3 "$MOUNT/db"
	sync -f "$MOUNT"
	echo "commits_s $((commits * 1000000 / (${EPOCHREALTIME/[.,]/} - started_us)))"
	umount "$MOUNT"
}

# replay_trace FILE: it is unpacked first, so that reading it takes none of the measured time.
replay_trace() {
	xz -dcf "$1" >"$WORK/trace"
	"$BUILD_DIR/vm-tools/replay" "$DEVICE" "$WORK/trace"
}
