# SPDX-License-Identifier: GPL-2.0-only
# Status, messages, sysfs and tracepoints say the same, and do what the manual says.

set_in_sysfs() {
	echo "$2" >"$SYSFS/$1"
}

make_devices 256 32
hybrid_create
devices="0 524288 hybrid $(</sys/block/hdd/dev) $(</sys/block/flash/dev)"
expect_equal "$(dmsetup table data)" "$devices" "the table"
expect_match "$(dmsetup deps data)" '^2 dependencies'
expect_match "$(dmsetup measure data)" 'target_name=hybrid,.*,ram_mib=32,.*;$'

echo "Tunables: by message, by sysfs, and back through the table."
hybrid_message writeback demand ram_mib 8
expect_figure writeback demand
set_in_sysfs size_threshold_kib 16
table=$(dmsetup table data)
expect_equal "$table" "$devices 6 writeback demand size_threshold_kib 16 ram_mib 8" "the table"
expect_refusal 'ram_mib must be' set_in_sysfs ram_mib lots
expect_refusal 'below high_watermark' set_in_sysfs low_watermark 99
expect_refusal 'needs keep_in_ram all' hybrid_message ram_mib 16 removable yes
expect_refusal 'names no message' hybrid_message defragment
expect_failure set_in_sysfs dirty_bytes 0
expect_equal "$(dmsetup table data)" "$table" "the table"
hybrid_load ram_mib 64
expect_equal "$(dmsetup table --inactive data)" "$devices 2 ram_mib 64" "the inactive table"
expect_figure ram_mib 8
hybrid_remove
dmsetup create data --table "$table"
find_sysfs
expect_equal "$(dmsetup table data)" "$table" "the table"

echo "A threshold takes effect at once, and the tracepoints show it."
echo >"$TRACING/trace"
echo 1 >"$TRACING/events/dm_hybrid/enable"
write_block 10000
set_in_sysfs size_threshold_kib 2
write_block 20000
expect_figure writes_logged 1
expect_figure writes_direct 1
expect_figure dirty_bytes 4096
expect_failure has_block 10000 "$DISK"
has_block 20000 "$DISK"

echo "The status line agrees with sysfs."
read -r _ _ _ state dirty_bytes count pairs < <(dmsetup status data)
read -ra words <<<"$pairs"
expect_equal "$state $dirty_bytes $count" "ok 4096 ${#words[@]}" "the status"
expect_match "${words[*]:0:6}" '^log_id [-0-9a-f]{36} start_id [0-9]+ recovery_us [0-9]+$'
for ((i = 0; i < count; i += 2)); do
	case ${words[i]} in
	*_id | write* | dirty_bytes | log_bytes) expect_figure "${words[@]:i:2}" ;;
	*) [ -r "$SYSFS/${words[i]}" ] || fail "sysfs lacks ${words[i]}" ;;
	esac
done
read -r total_ns buckets <"$SYSFS/write_latency"
expect_match "$total_ns $buckets" '^[1-9][0-9]*( [0-9]+){26}$' "write_latency"
expect_equal $((${buckets// /+})) 2 "the sum of the buckets"

echo "Draining."
dmsetup suspend data
hybrid_message drain
expect_figure draining 1
hybrid_message cancel_drain
expect_figure draining 0
expect_refusal 'while the device is suspended' hybrid_message pin 0 8
dmsetup resume data
expect_figure dirty_bytes 4096
hybrid_drain
has_block 10000 "$DISK"
echo 0 >"$TRACING/events/dm_hybrid/enable"
trace=$(<"$TRACING/trace")
device=$(stat -Lc %Hr,%Lr "$HYBRID")
expect_match "$trace" "hybrid_route: $device 80000 \+ 8 to log"
expect_match "$trace" "hybrid_route: $device 160000 \+ 8 to disk"
expect_match "$trace" "hybrid_commit: $device position [0-9]+ waiters 1"
expect_match "$trace" "hybrid_writeback: $device 80000 \+ 8 error 0"

echo "Pins are durable when the message returns."
expect_equal "$(hybrid_message list_pins)" ""
hybrid_message pin 8192 2048
hybrid_message unpin 9216 512
expect_refusal 'past the end' hybrid_message pin 524288 8
expect_refusal 'pin_limit_bytes' hybrid_message pin 0 524288
media off
hybrid_remove
media on
hybrid_create
expect_equal "$(hybrid_message list_pins)" $'8192 1024\n9728 512' "the pins"
