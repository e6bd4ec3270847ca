# SPDX-License-Identifier: GPL-2.0-only
# Requests that must not wait, and ioctls.

SG_GET_VERSION_NUM=0x2282 SG_IO=0x2285 SCSI_IOCTL_GET_IDLUN=0x5382
ENOTTY=25

# ask DEVICE IOCTL: the first word of the answer, or the number of the error.
ask() {
	perl -e 'open my $device, "+<", $ARGV[0] or die $!; my $answer = "\0" x 512;
		print ioctl($device, hex $ARGV[1], $answer) ? unpack("L", $answer) : "errno " . ($! + 0)' \
		"$@"
}

make_devices 64 32
hybrid_create

echo "Far more requests than the disk's queue holds are all taken without waiting, and none fails."
echo 4 >/sys/block/hdd/queue/nr_requests
dd if=/dev/urandom of=noise bs=1M count=16 status=none
dd if=noise of="$HYBRID" bs=1M oflag=direct status=none
hybrid_drain
nowait-read "$HYBRID" 256 65536 | cmp - noise
hybrid_remove

echo "No raw command reaches the disk behind the log's back."
modprobe scsi_debug dev_size_mb=64 delay=0
modprobe sd_mod
wait_until 30 compgen -G '/sys/block/sd?' >/dev/null
DISK=$(echo /dev/sd?)
blkdiscard -fz "$FLASH" 2>/dev/null
hybrid_create
expect_match "$(ask "$DISK" $SG_GET_VERSION_NUM)" '^[0-9]+$'
expect_equal "$(ask "$HYBRID" $SG_GET_VERSION_NUM)" "errno $ENOTTY"
expect_equal "$(ask "$HYBRID" $SG_IO)" "errno $ENOTTY"
if [ "$KERNEL" = newest ]; then
	expect_equal "$(ask "$HYBRID" $SCSI_IOCTL_GET_IDLUN)" "$(ask "$DISK" $SCSI_IOCTL_GET_IDLUN)"
fi
