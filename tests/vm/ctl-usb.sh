# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.1
# hybridctl warns of a USB drive that gets no flushes. The drive is the kernel's own USB gadget.
# tests/boot shows that the remedy works.

GADGET=/sys/kernel/config/usb_gadget/bridge
QUIRKS=/sys/module/usb_storage/parameters/quirks

plug_bridge() {
	modprobe -a dummy_hcd libcomposite usb_f_mass_storage usb_storage sd_mod
	echo 0 >/sys/module/usb_storage/parameters/delay_use
	mountpoint -q /sys/kernel/config || mount -t configfs config /sys/kernel/config
	mkdir -p $GADGET/{functions/mass_storage.0,configs/c.1}
	echo 0x0abc >$GADGET/idVendor
	echo 0x00de >$GADGET/idProduct
	truncate -s 64M image
	echo "$PWD/image" >$GADGET/functions/mass_storage.0/lun.0/file
	ln -s $GADGET/functions/mass_storage.0 $GADGET/configs/c.1/
	echo dummy_udc.0 >$GADGET/UDC
	wait_until 60 test -b /dev/sda
}

pull_bridge() {
	dmsetup remove_all
	echo >$GADGET/UDC
	rm $GADGET/configs/c.1/mass_storage.0
	rmdir $GADGET/{configs/c.1,functions/mass_storage.0,}
	echo >$QUIRKS
}

report_cache() {
	echo "temporary $1" >"$(echo /sys/block/sda/device/scsi_disk/*)/cache_type"
}

unflushed() {
	hybridctl status --json | jq -r '.devices[0].unflushed | map(.drive + " " + .remedy) | join(";")'
}

# A drive elsewhere that says "write through" is believed.
DISK_MODEL="hdd write_cache=0" make_devices 64 32
plug_bridge
trap pull_bridge EXIT
warning='data: the USB drive /dev/sda .*power cut.* usb-storage.quirks=0abc:00de:y'

report_cache "write through"
said=$(hybridctl attach "$DISK" "$FLASH" --name data --temporary 2>&1)
expect_failure grep USB <<<"$said"
expect_equal "$(unflushed)" "" "the list for a pair that is not on the drive"
hybridctl detach data

expect_match "$(hybridctl attach "$DISK" /dev/sda --name data --temporary 2>&1)" "$warning"
expect_match "$(hybridctl status 2>&1)" "$warning"
expect_status 0 hybridctl status
expect_equal "$(unflushed)" "/dev/sda usb-storage.quirks=0abc:00de:y"

# The parameter is one list, and only a device's first entry counts.
echo 1234:5678:u >$QUIRKS
expect_equal "$(unflushed)" "/dev/sda usb-storage.quirks=1234:5678:u,0abc:00de:y"
echo ABC:DE:u,1234:5678:u >$QUIRKS
expect_equal "$(unflushed)" "/dev/sda usb-storage.quirks=ABC:DE:uy,1234:5678:u"
echo >$QUIRKS

report_cache "write back"
expect_equal "$(unflushed)" "" "the list for a drive that is flushed"
hybridctl detach data

# As the disk, below a partition and a mapping.
report_cache "write through"
echo , | sfdisk --quiet --wipe always /dev/sda
dmsetup create volume --table "0 65536 linear /dev/sda1 0"
hybridctl format --yes "$FLASH"
expect_match "$(hybridctl attach /dev/mapper/volume "$FLASH" --name data --temporary 2>&1)" "$warning"
hybridctl detach data
