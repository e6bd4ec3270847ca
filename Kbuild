# SPDX-License-Identifier: GPL-2.0-only
# Outside a kernel's tree no Kconfig is read. A kernel without MTD still gets dm-hybrid.
ifneq ($(KBUILD_EXTMOD),)
export CONFIG_DM_HYBRID := m
export CONFIG_FTL_EMU := $(if $(CONFIG_MTD),m)
export hybrid_top := $(src)
else
export hybrid_top := $(srctree)/$(obj)
endif

obj-$(CONFIG_DM_HYBRID) += dm-hybrid/
obj-$(CONFIG_FTL_EMU) += ftl-emu/

subdir-ccflags-y := -I$(hybrid_top) -I$(hybrid_top)/dm-hybrid/env

# $(call probe,MACRO,HEADER,PATTERN) defines HAVE_MACRO for compat.h if the kernel's HEADER has a
# line that matches. Version numbers would mislead, as distributions backport.
probe = $(shell grep -qsE '$(3)' $(srctree)/include/linux/$(2) && echo -DHAVE_$(1))

subdir-ccflags-y += \
	$(call probe,BLK_MODE,blkdev.h,\<blk_mode_t\>) \
	$(call probe,ALLOC_DISK_LIMITS,blk-mq.h,define blk_mq_alloc_disk.*\<lim\>) \
	$(call probe,QUEUE_FEATURES,blkdev.h,\<BLK_FEAT_WRITE_CACHE\>) \
	$(call probe,HRTIMER_SETUP,hrtimer.h,\<hrtimer_setup\>) \
	$(call probe,ALLOC_PAGES_BULK,gfp.h,define alloc_pages_bulk\>) \
	$(call probe,SHRINKER_ALLOC,shrinker.h,\<shrinker_alloc\>) \
	$(call probe,SHOULD_MERGE,blk-mq.h,\<BLK_MQ_F_SHOULD_MERGE\>) \
	$(call probe,CONST_BIN_ATTRIBUTE,sysfs.h,\*read\>.*const struct bin_attribute) \
	$(call probe,CONST_BIN_ATTRS,sysfs.h,const struct bin_attribute.*\<bin_attrs;) \
	$(call probe,WZEROES_UNMAP,blkdev.h,\<max_hw_wzeroes_unmap_sectors\>) \
	$(call probe,WQ_PERCPU,workqueue.h,\<WQ_PERCPU\>)
