#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# dracut sources this about twice a second, until it succeeds or the boot times out.

dm_hybrid_tries=$((${dm_hybrid_tries:-0} + 1))
if [ $((dm_hybrid_tries % 20)) = 0 ]; then
	@SBINDIR@/hybridctl assemble --early >/dev/console 2>&1
else
	@SBINDIR@/hybridctl assemble --early --quiet
fi
