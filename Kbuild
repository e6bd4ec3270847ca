# SPDX-License-Identifier: GPL-2.0-only
subdir-ccflags-y := -I$(src) -I$(src)/dm-hybrid/env

obj-m += $(patsubst $(src)/%Kbuild,%,$(wildcard $(src)/dm-hybrid/Kbuild $(src)/ftl-emu/Kbuild))
