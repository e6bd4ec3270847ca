# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.1
# suites: soak
# What blktrace records is read whole: as a per-CPU set, and as blkparse's text.

make_medium hdd hdd mib=64
blktrace -d /dev/hdd -o recorded >/dev/null &
wait_until 60 grep -qsx 1 /sys/block/hdd/trace/enable
wait_until 60 test -e recorded.blktrace.0
sleep 1
dd if=/dev/zero of=/dev/hdd bs=8k count=20 oflag=direct conv=fsync status=none
dd if=/dev/hdd of=/dev/null bs=4k count=30 iflag=direct status=none
sleep 1
kill -TERM $!
wait

# A second CPU's file, with the same requests.
cp recorded.blktrace.0 twice.blktrace.0
cp recorded.blktrace.0 twice.blktrace.1
blkparse recorded >text
totals() {
	hybridctl trace-info --json "$1" | tr -d ' \n' | grep -o '"reads".*"fua' | cut -d, -f1-4,6
}
expect_equal "$(totals recorded)" '"reads":30,"writes":20,"read_bytes":122880,"write_bytes":163840,"flushes":1'
expect_equal "$(totals text)" "$(totals recorded)"
expect_match "$(totals twice.blktrace.1)" '^"reads":60,"writes":40,'

echo "advise records a device by itself, and leaves no trace running."
hybridctl advise --record /dev/hdd --for 1h --save kept --json >advice &
wait_until 600 grep -qsx 1 /sys/block/hdd/trace/enable
sleep 10
dd if=/dev/zero of=/dev/hdd bs=8k count=20 oflag=direct,sync status=none
wait $!
expect_equal "$(jq .trace.writes advice)" 20 "the count of writes"
expect_match "$(totals kept)" '^"reads":0,"writes":20,'
expect_equal "$(</sys/block/hdd/trace/enable)" 0 "the trace's switch"
