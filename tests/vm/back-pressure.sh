# SPDX-License-Identifier: GPL-2.0-only
# test-kernels: 6.12
# clock: virtual
# timeout: 600
# Background write-out into a full log: little of it is let in, and a durable write passes it.

PAGES=12800

pages_under() {
	awk -v name="$1:" '$1 == name { print int($2 / 4) }' /proc/meminfo
}

writeout_is_paced() {
	[ "$(figure writes_paced)" -gt $((paced + 200)) ]
}

# try_writeout DEVICE MOST: MOST writes may end while one durable write is under way.
try_writeout() {
	local held before passed

	paced=$(figure writes_paced)
	sysctl -q vm.dirty_background_bytes=$((512 << 20)) vm.dirty_bytes=$((768 << 20))
	# The last close would write it all out, and wait.
	exec {held}<"$1"
	fio --name=fill --thread --filename="$1" --rw=randwrite --bs=4k --size=3g \
		--number_ios=$PAGES --output=/dev/null
	sysctl -q vm.dirty_background_bytes=$((1 << 20))
	wait_until 120 writeout_is_paced
	under_writeback=$(pages_under Writeback)

	before=$(figure writes)
	dd if=/dev/zero of="$1" bs=4k count=1 seek=900000 oflag=direct,dsync status=none
	passed=$(($(figure writes) - before))
	expect_number $(($(pages_under Dirty) + $(pages_under Writeback))) -gt 500 "the pages left"
	expect_number $passed -le "$2" "the writes that ended meanwhile"
	note "$passed writes ended meanwhile, with $under_writeback pages under write-back"

	echo "A suspend does not wait for the rest."
	dmsetup suspend --nolockfs data
	dmsetup resume data
	exec {held}<&-
}

usual=$(sysctl -n vm.dirty_ratio vm.dirty_background_ratio | xargs printf \
	'vm.dirty_ratio=%s vm.dirty_background_ratio=%s')
make_devices 4096 32
hybrid_create
dd if=/dev/zero of="$HYBRID" bs=4k count=1 oflag=direct,dsync status=none
try_writeout "$HYBRID" 400
expect_number "$under_writeback" -le 200 "the pages under write-back"

echo "Under dm-crypt, whose one thread submits for everybody."
hybrid_drain
dmsetup create crypt --table "0 $(sectors "$HYBRID") crypt cipher_null-ecb - 0 $HYBRID 0"
try_writeout /dev/mapper/crypt 400
dmsetup remove --retry crypt
# shellcheck disable=SC2086
sysctl -q $usual
