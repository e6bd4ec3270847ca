# SPDX-License-Identifier: GPL-2.0-only
# The tests of dm-hybrid's core. The rig has its own tables of policies.

CORE_RIG := $(wildcard tests/core/rig/*.c) $(ENV_SOURCES) \
	$(filter-out dm-hybrid/policy/policies.c,$(HYBRID_SOURCES))

$(BUILD)/explorer: $(call objects,tests/core/explorer.c $(CORE_RIG))
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(BASE_LIBS)

# For repeating a trial that failed.
$(BUILD)/explorer-san: $(call san_objects,tests/core/explorer.c $(CORE_RIG))
	$(CC) $(SANITIZE) $(LDFLAGS) -o $@ $^ $(BASE_LIBS)

CORE_TESTS := tests/core/main.c tests/core/scene.c tests/core/shelf.c \
	$(wildcard tests/core/test_*.c tests/core/*/test_*.c)

$(BUILD)/test-core: $(call san_objects,$(CORE_TESTS) $(CORE_RIG))
	$(CC) $(SANITIZE) $(LDFLAGS) -o $@ $^ -lcmocka $(BASE_LIBS)

TEST_PROGRAMS += $(BUILD)/test-core $(BUILD)/explorer

# Ten million cuts, in two halves that can run side by side.
EXPLORER_SOAKS := soak-explorer-1 soak-explorer-2
SOAK_TARGETS += $(EXPLORER_SOAKS)
.PHONY: $(EXPLORER_SOAKS)
$(EXPLORER_SOAKS): soak-explorer-%: $(BUILD)/explorer
	$< --cuts 5000000 --first $${SEED:-1}$*00000

FUZZ_TARGETS += recovery
FUZZ_SOURCES_recovery := tests/core/fuzz_recovery.c $(CORE_RIG)
FUZZ_FLAGS_recovery := -max_len=65 -len_control=20

.PHONY: mutate
mutate: $(call objects,$(CORE_RIG) $(CORE_TESTS) tests/core/explorer.c)
	@COMPILE="$(CC) $(BASE_CFLAGS) -O1" LIBS="-lcmocka $(BASE_LIBS)" \
		RIG="$(call objects,$(CORE_RIG))" TESTS="$(call objects,$(CORE_TESTS))" \
		EXPLORER=$(call objects,tests/core/explorer.c) tests/core/mutate '$(ONLY)'
