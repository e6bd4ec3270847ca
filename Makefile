# SPDX-License-Identifier: GPL-2.0-only
# The programs and the tests. Kbuild, beside this file, builds the modules.
# Each part keeps its rules in a rules.mk of its own.

BUILD ?= build
PREFIX ?= /usr/local
CFLAGS ?= -O2 -g

# The cores are kernel code, which is written for a compiler without strict aliasing.
BASE_CFLAGS := -std=gnu11 -fno-strict-aliasing -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -Wall -Wextra \
	-Wno-unused-parameter -Wno-sign-compare -Wno-missing-field-initializers \
	-Wmissing-prototypes -Iuserspace/env -Iuserspace -I.
# On POWER, __u64 would otherwise be a long, unlike the kernel's u64.
BASE_CFLAGS += -D__SANE_USERSPACE_TYPES__
BASE_LIBS := -lm
ifeq ($(shell pkg-config --exists libisal 2>/dev/null && echo yes),yes)
BASE_CFLAGS += -DHAVE_ISAL
BASE_LIBS += -lisal
endif
SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer

ENV_SOURCES := $(wildcard userspace/env/*.c)
HYBRID_SOURCES := $(wildcard $(foreach dir,core core/* policy policy/*,dm-hybrid/$(dir)/*.c))
FTL_SOURCES := $(wildcard ftl-emu/core/*/*.c)

# $(call objects,SOURCES) for the product, $(call san_objects,SOURCES) under the sanitizers.
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))
san_objects = $(patsubst %.c,$(BUILD)/san/%.o,$(1))

.PHONY: all clean
all: $(BUILD)/hybridctl

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(BASE_CFLAGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/san/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(BASE_CFLAGS) $(CPPFLAGS) -O1 -g $(SANITIZE) -MMD -MP -c -o $@ $<

# A part adds its test programs here; `make test` builds and runs each one.
TEST_PROGRAMS :=

include $(wildcard userspace/*/rules.mk tests/*/rules.mk)
include $(wildcard tests/rules.mk)

clean:
	rm -rf $(BUILD)

-include $(shell find $(BUILD)/obj $(BUILD)/san -name '*.d' 2>/dev/null)
