# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.1
# suites: soak
# A flash that was given up while it was clean gets no data when it works again.

make_devices 64 32
make_medium spare ssd mib=32
mkswap -q "$DISK"
hybridctl attach "$DISK" "$FLASH" --name data routing=size writeback=demand keep_in_ram=all \
	removable=yes
find_sysfs
write_block 2000
expect_match "$(hybridctl)" 'DIRTY +AGE.* 4 KiB +[0-9]'
hybridctl drain

media off flash
write_block 2001
wait_until 120 figure_is state disk-only
hybridctl abandon-flash data
expect_refusal 'data is detached' hybridctl set data routing=size
media on flash
idle 100
note "the state is $(figure state)"
write_block 2002
has_block 2002 "$DISK"

hybridctl replace-flash data /dev/spare
expect_equal "$(hybridctl get data routing writeback | xargs)" "size demand"
