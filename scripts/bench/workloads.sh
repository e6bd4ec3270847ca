# SPDX-License-Identifier: GPL-2.0-only
# Each workload_NAME runs on $DEVICE and prints "METRIC VALUE" lines, its headline first.
# shellcheck disable=SC2034

WORKLOADS=(sync1 sync16 burst sustained stream mixed hotread sqlite)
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

workload_sqlite() {
	local commits=1000 started_us

	sqlite3 :memory: 'select 1' >/dev/null
	mkfs.ext4 -qF -E nodiscard,lazy_itable_init=1,lazy_journal_init=1 "$DEVICE" 16g
	mount -o noinit_itable "$DEVICE" "$MOUNT"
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
