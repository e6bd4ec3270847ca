# SPDX-License-Identifier: GPL-2.0-only
# suites: test bench
# dm-hybrid with /dev/ftl0 as its flash.

make_medium hdd hdd mib=256
make_nand large 9 badblocks=0,100
modprobe ftl-emu mtd=0
export DISK=/dev/hdd FLASH=/dev/ftl0
hybrid_create
# In real time, the wait for fio to exit is pause enough to write everything back.
[ "$CLOCK" = virtual ] || hybrid_message writeback demand

# In the benchmark, the log wraps round twice.
size=2M
[ "$SUITE" != bench ] || size=128M
burst() {
	fio --name=burst --filename="$1" --direct=1 --ioengine=libaio --iodepth=32 --thread \
		--rw=randwrite --bs=4k --size=256M --io_size=$size --verify=crc32c "${@:2}" >/dev/null
}

host=$(ftl_value host_bytes_written) nand=$(ftl_value nand_bytes_written)
burst "$HYBRID" --do_verify=0 --end_fsync=1
host=$(($(ftl_value host_bytes_written) - host)) nand=$(($(ftl_value nand_bytes_written) - nand))
note "write amplification $((nand * 1000 / host))/1000 on $((host >> 10)) KiB of log"
[ $((nand * 100)) -le $((host * 105)) ] || fail "that is more than 1.05"
[ "$(figure dirty_bytes)" -gt 0 ] || fail "nothing is left for the restart to recover"

hybrid_remove
reload_ftl mtd=0
hybrid_create
burst "$HYBRID" --verify_only
hybrid_drain
hybrid_remove
burst $DISK --verify_only
