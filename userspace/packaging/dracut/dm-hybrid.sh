#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# dracut sources this several times in each round of its main loop, which takes half a second,
# until it succeeds or the boot times out. Every twentieth round says what is wrong.

told=/tmp/dm-hybrid-told.$((${main_loop:-0} / 20))
if [ "${main_loop:-0}" -lt 20 ] || [ -e "$told" ]; then
	@SBINDIR@/hybridctl assemble --early --quiet
else
	: >"$told"
	@SBINDIR@/hybridctl assemble --early >/dev/console 2>&1
fi
