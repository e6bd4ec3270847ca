#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2154

check() {
	compgen -G "$dracutsysrootdir/etc/dm-hybrid/*.conf" >/dev/null || return 255
}

depends() {
	echo dm
	# From dracut 108 on, the loop that runs our hook is a module, which comes only on request.
	! compgen -G "$dracutbasedir/modules.d/[0-9][0-9]initqueue" >/dev/null || echo initqueue
}

installkernel() {
	hostonly='' instmods dm-hybrid
	# The flash may need drivers that the disk does not.
	instmods '=drivers/usb/storage' '=drivers/ata' '=drivers/mmc' sd_mod nvme virtio_blk
}

install() {
	inst_binary @LIBEXECDIR@/hybridctl-boot @SBINDIR@/hybridctl
	inst_simple @UDEVDIR@/63-pair-dm-hybrid.rules /etc/udev/rules.d/63-pair-dm-hybrid.rules
	inst_multiple -o '/etc/dm-hybrid/*.conf' '/etc/dm-hybrid/*.abandoned' /etc/lvm/lvmlocal.conf
	@LIBEXECDIR@/update-lvm --initramfs "$initdir"
	inst_hook initqueue/finished 50 "$moddir/dm-hybrid.sh"
	dracut_need_initqueue
}
