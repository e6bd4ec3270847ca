# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.12
# clock: virtual
# hybridctl probe recovers the modelled devices' figures within 10%, and changes no byte.

# in_base_units MODEL KEY: ns, bytes or bytes a second.
in_base_units() {
	awk -v key="$2" '
		BEGIN {
			split("ns 1 us 1e3 ms 1e6 KiB 1024 MiB 1048576 MB/s 1e6 GB/s 1e9", pairs)
			for (i = 1; i in pairs; i += 2) scale[pairs[i]] = pairs[i + 1]
		}
		/^# Assumed/ { exit }
		$1 == key { print $3 * ($4 in scale ? scale[$4] : 1) }' "$1"
}

# expect_figures NAME KEY...: as measured in NAME.model, and as the built-in model has them.
expect_figures() {
	local key found true

	hybridctl sim --show-model "$1" >true.model
	for key in "${@:2}"; do
		found=$(in_base_units "$1.model" "$key") true=$(in_base_units true.model "$key")
		awk -v found="$found" -v true="$true" -v what="$1 $key" 'BEGIN {
			printf "%s %+.1f%%\n", what, 100 * (found / true - 1)
			exit found < 0.9 * true || found > 1.1 * true
		}' >>errors || fail "$1 $key is '$found', and the model has $true"
	done
}

make_medium desktop hdd lossy=0 mib=262144
make_medium ssd ssd lossy=0 mib=256
make_medium stick stick lossy=0 mib=256

echo "Without a scratch area it only reads."
for name in ssd stick; do
	hybridctl probe /dev/$name >$name.model
	expect_figures $name read_time read_rate
done
expect_equal "$(changed_sectors ssd stick)" 0

echo "With one, it keeps what the device held."
head -c 1M /dev/urandom >pattern
for name in desktop ssd stick; do
	for mib in 63 64 127 128; do
		dd if=pattern of=/dev/$name bs=1M seek=$mib oflag=direct status=none
	done
	hybridctl probe /dev/$name --scratch 64M+64M | tee $name.model
	for mib in 63 64 127 128; do
		dd if=/dev/$name bs=1M skip=$mib count=1 iflag=direct status=none | cmp - pattern
	done
done
expect_figures desktop rpm outer_track inner_track read_time write_time flush_time write_rate \
	cache_writes cache_size
expect_figures ssd command_time read_time write_time read_rate write_rate flush_time \
	clean_flush_time
expect_figures stick read_time write_time read_rate write_rate erase_unit open_units copy_rate
awk '$1 == "seek" {
	true = 0.8 + 15.2 * sqrt($3 / ($4 == "GiB" ? 256 : 262144))
	error = $5 / ($6 == "us" ? 1000 : 1) / true - 1
	printf "desktop seek of %s %s %+.1f%%\n", $3, $4, 100 * error
	good += error > -0.1 && error < 0.1
	points++
} END { exit points < 8 || good < points }' desktop.model >>errors || fail "$(grep seek errors)"
cat errors
note "the largest error is $(awk '$NF * $NF >= worst { worst = $NF * $NF; line = $0 } END { print line }' errors)"

echo "The simulator takes the models."
echo "0 W 8 8" | hybridctl sim - --disk desktop.model --flash stick.model >/dev/null

echo "It writes to no device that is in use, nor past the end."
expect_refusal "past the device's end" hybridctl probe /dev/ssd --scratch 200M+64M
dmsetup create holder --table "0 8 linear /dev/ssd 0"
expect_refusal "is in use" hybridctl probe /dev/ssd --scratch 0+64M
