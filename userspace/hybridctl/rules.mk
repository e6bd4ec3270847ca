# SPDX-License-Identifier: GPL-2.0-only
HYBRIDCTL_PACKAGES := devmapper blkid libudev smartcols json-c libarchive
HYBRIDCTL_LIBS = $(shell pkg-config --libs $(HYBRIDCTL_PACKAGES)) $(BASE_LIBS)
HYBRIDCTL_SOURCES := $(shell find userspace/hybridctl userspace/sim -name '*.c' | sort) \
	$(HYBRID_SOURCES) $(FTL_SOURCES) $(ENV_SOURCES)
COMMAND_SOURCES := $(sort $(wildcard userspace/hybridctl/cmd_*.c))
COMMAND_LIST := '-DCOMMANDS=$(patsubst userspace/hybridctl/cmd_%.c,COMMAND(%),$(COMMAND_SOURCES))'
MAIN_OBJECTS := $(BUILD)/obj/userspace/hybridctl/main.o $(BUILD)/san/userspace/hybridctl/main.o

$(MAIN_OBJECTS): BASE_CFLAGS += $(COMMAND_LIST)
$(MAIN_OBJECTS): $(COMMAND_SOURCES)

$(BUILD)/hybridctl: $(call objects,$(HYBRIDCTL_SOURCES))
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(HYBRIDCTL_LIBS)

# The same tool under the sanitizers, for the tests.
$(BUILD)/hybridctl-san: $(call san_objects,$(HYBRIDCTL_SOURCES))
	$(CC) $(SANITIZE) $(LDFLAGS) -o $@ $^ $(HYBRIDCTL_LIBS)
