# SPDX-License-Identifier: GPL-2.0-only
# The policies' tests, and the papers' experiments.

# Without the core, for which decisions.c stands in.
DECISION_SOURCES := $(wildcard tests/policy/decisions*.c) $(ENV_SOURCES) \
	$(filter dm-hybrid/policy/%,$(HYBRID_SOURCES))
$(BUILD)/test-policy-decisions: $(call san_objects,$(DECISION_SOURCES))
	$(CC) $(SANITIZE) $(LDFLAGS) -o $@ $^ -lcmocka $(BASE_LIBS)

$(BUILD)/test-policy-runs: $(call san_objects,$(wildcard tests/policy/runs*.c)) $(BUILD)/sim-san.a
	$(CC) $(SANITIZE) $(LDFLAGS) -o $@ $^ -lcmocka $(HYBRIDCTL_LIBS)

TEST_PROGRAMS += $(BUILD)/test-policy-decisions $(BUILD)/test-policy-runs

# make papers [TRACES="FILE..."]
.PHONY: papers
papers: $(BUILD)/hybridctl
	@set -e; for script in scripts/papers/*; do \
		[ ! -x $$script ] || $$script $(BUILD)/papers $(TRACES); \
	done
	@printf '\nThe plots and their figures are in %s.\n' $(BUILD)/papers
