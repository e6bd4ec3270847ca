# SPDX-License-Identifier: GPL-2.0-only
HYBRIDCTL_PACKAGES := devmapper blkid libudev smartcols json-c libarchive zlib
HYBRIDCTL_LIBS = $(shell pkg-config --libs $(HYBRIDCTL_PACKAGES)) $(BASE_LIBS)
HYBRIDCTL_SOURCES := $(shell find userspace/hybridctl userspace/sim userspace/lib -name '*.c' | sort) \
	$(HYBRID_SOURCES) $(FTL_SOURCES) $(ENV_SOURCES)
COMMAND_SOURCES := $(sort $(wildcard userspace/hybridctl/commands/*.c))
COMMAND_LIST := '-DCOMMANDS=$(patsubst %.c,COMMAND(%),$(notdir $(COMMAND_SOURCES)))'
MAIN_OBJECTS := $(BUILD)/obj/userspace/hybridctl/main.o $(BUILD)/san/userspace/hybridctl/main.o
VERSION_FILE := userspace/packaging/debian/changelog
VERSION := $(shell sed -n '1s/.*(\(.*\)).*/\1/p' $(VERSION_FILE))
VERSION_FLAG := '-DVERSION="$(VERSION)"'

$(MAIN_OBJECTS): BASE_CFLAGS += $(COMMAND_LIST) $(VERSION_FLAG)
$(MAIN_OBJECTS): $(COMMAND_SOURCES) $(VERSION_FILE)

$(BUILD)/hybridctl: $(call objects,$(HYBRIDCTL_SOURCES))
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(HYBRIDCTL_LIBS)

# The same tool under the sanitizers, for the tests.
$(BUILD)/hybridctl-san: $(call san_objects,$(HYBRIDCTL_SOURCES))
	$(CC) $(SANITIZE) $(LDFLAGS) -o $@ $^ $(HYBRIDCTL_LIBS)

# The jobs of `hybridctl compare`, as C strings. Reads go first, while the flash is cold.
# fio would use a job's own file as well as the scratch file, so that line is left out.
FIO_JOBS := $(patsubst %,scripts/fio/%.fio,reads commit writers mixed buffered stream)
FIO_OBJECTS := $(patsubst %,$(BUILD)/%/userspace/hybridctl/commands/compare/fio.o,obj san)

$(FIO_OBJECTS): BASE_CFLAGS += -I$(BUILD)/generated
$(FIO_OBJECTS): $(BUILD)/generated/fio_jobs.inc
$(BUILD)/generated/fio_jobs.inc: $(FIO_JOBS) userspace/hybridctl/rules.mk
	@mkdir -p $(@D)
	@for job in $(FIO_JOBS); do \
		echo "{ \"$$(basename $$job .fio)\","; \
		sed '/^filename=/d; s/.*/"&\\n"/' $$job; \
		echo '},'; \
	done >$@

# hybridctl-KIND has only the commands in COMMANDS_KIND, and links only what those need.
# For the initramfs that leaves out the simulator, whose libraries would add 40 MB.
COMMANDS_boot := abandon_flash assemble attach check drain status udev
# The tests that run the tool hundreds of times would spend most of their time loading those.
COMMANDS_lean := $(COMMANDS_boot) cancel detach format get hibernate monitor quiesce \
	replace_flash set
PARTIAL_TOOLS := $(BUILD)/hybridctl-boot $(BUILD)/hybridctl-lean
PARTIAL_MAIN := $(BUILD)/obj/userspace/hybridctl/main-%.o

$(PARTIAL_TOOLS:$(BUILD)/hybridctl-%=$(PARTIAL_MAIN)): $(PARTIAL_MAIN): userspace/hybridctl/main.c \
	$(VERSION_FILE) userspace/hybridctl/rules.mk
	@mkdir -p $(@D)
	$(CC) $(BASE_CFLAGS) '-DCOMMANDS=$(foreach name,$(COMMANDS_$*),COMMAND($(name)))' \
		$(VERSION_FLAG) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(PARTIAL_TOOLS): $(BUILD)/hybridctl-%: $(PARTIAL_MAIN) \
	$(filter-out %/main.o,$(call objects,$(HYBRIDCTL_SOURCES)))
	@rm -f $@.a && $(AR) qcsT $@.a $(filter-out $<,$^)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $< $@.a -Wl,--as-needed $(HYBRIDCTL_LIBS)
