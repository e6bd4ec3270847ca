# SPDX-License-Identifier: GPL-2.0-only
FTL_RIG_SOURCES := tests/ftl/rig.c tests/ftl/strict_nand.c $(FTL_SOURCES) $(ENV_SOURCES)
FTL_TESTS := $(BUILD)/test-ftl $(BUILD)/ftl-images $(BUILD)/ftl-explorer-san

TEST_PROGRAMS += $(FTL_TESTS)
$(BUILD)/test-ftl: $(call san_objects,$(wildcard tests/ftl/test_*.c) tests/ftl/measures.c)
$(BUILD)/ftl-images: $(call san_objects,tests/ftl/images.c)
$(BUILD)/ftl-explorer-san: $(call san_objects,tests/ftl/explorer.c)
$(FTL_TESTS): $(call san_objects,$(FTL_RIG_SOURCES))
	$(CC) $(SANITIZE) $(LDFLAGS) -o $@ $^ -lcmocka $(BASE_LIBS)

TEST_PROGRAMS += $(BUILD)/test-ftl-simulated
$(BUILD)/test-ftl-simulated: $(call san_objects,tests/ftl/simulated.c) $(BUILD)/sim-san.a
	$(CC) $(SANITIZE) $(LDFLAGS) -o $@ $^ -lcmocka $(HYBRIDCTL_LIBS)

$(BUILD)/ftl-explorer: $(call objects,tests/ftl/explorer.c)
$(BUILD)/ftl-bench: $(call objects,tests/ftl/bench.c tests/ftl/measures.c)
$(BUILD)/ftl-explorer $(BUILD)/ftl-bench: $(call objects,$(FTL_RIG_SOURCES))
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(BASE_LIBS)

FUZZ_TARGETS += ftl
FUZZ_SOURCES_ftl := tests/ftl/fuzz_mount.c $(FTL_RIG_SOURCES)
FUZZ_FLAGS_ftl := -max_len=128 -len_control=0

SOAK_TARGETS += soak-ftl soak-ftl-reboot
.PHONY: soak-ftl soak-ftl-reboot bench-ftl
soak-ftl: $(BUILD)/ftl-explorer
	$< -c 100000

# The VM tests unload their modules, so this is the one reboot with a chip attached and dirty.
soak-ftl-reboot:
	scripts/vm -t 120 sh -ec 'modprobe nandsim; modprobe ftl-emu mtd=0; \
		dd if=/dev/zero of=/dev/ftl0 count=1 oflag=direct'

bench-ftl: $(BUILD)/ftl-bench
	@$<
	@scripts/vm-test -k 6.1 -s bench ftl-bench ftl-hybrid
