# SPDX-License-Identifier: GPL-2.0-only
# suites: test soak
# test-kernels: 6.1
# With the log full, writes slow to the disk's pace and none stalls. The times are the modelled
# devices', on the virtual clock, so the host's speed plays no part.

make_devices $((256 << 10)) "$(pick 32 64)"
hybrid_create
block=4k
if [ "$CLOCK" = real ]; then
	# The guest may not outrun the disk, so the log is made to fill, and with fewer writes.
	hybrid_message writeback demand routing size size_threshold_kib 1024
	block=64k
fi
IFS=';' read -ra result < <(fio --name=fill --filename="$HYBRID" --direct=1 --ioengine=libaio \
	--iodepth=16 --rw=randwrite --bs=$block --size=8g --norandommap --randseed="$SEED" \
	--io_size="$(pick 40m 560m)" --clocksource=clock_gettime --thread --minimal)
expect_equal "${result[4]}" 0 "fio's error"
expect_number "$(figure write_logged_bytes)" -gt "$(figure log_bytes)" "what was logged"
worst_ms=$((result[55] / 1000))
note "${result[48]} writes/s for $((result[49] / 1000)) s; the longest took $worst_ms ms"
if [ "$CLOCK" = virtual ]; then
	expect_number "$(figure writes_paced)" -gt 0 "the count of paced writes"
	expect_number $worst_ms -le 1000 "the longest wait in ms"
fi
