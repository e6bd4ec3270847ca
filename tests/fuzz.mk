# SPDX-License-Identifier: GPL-2.0-only
# make fuzz, or make fuzz-NAME: run libFuzzer targets for FUZZ_SECONDS each.

FUZZ_SECONDS ?= 60
FUZZ := $(BUILD)/fuzz

$(FUZZ)/obj/%.o: %.c
	@mkdir -p $(@D)
	clang $(BASE_CFLAGS) $(CPPFLAGS) -O1 -g $(SANITIZE) -fsanitize=fuzzer-no-link -MMD -MP \
		-c -o $@ $<

# The limits turn a hang or an allocation without bound into a failure.
define fuzz_rules
$(FUZZ)/$(1): $(patsubst %.c,$(FUZZ)/obj/%.o,$(FUZZ_SOURCES_$(1)))
	clang $(SANITIZE) -fsanitize=fuzzer -o $$@ $$^ $$(FUZZ_LIBS_$(1)) $(BASE_LIBS)

.PHONY: fuzz-$(1)
fuzz-$(1): $(FUZZ)/$(1) $(FUZZ_SEEDS_$(1))
	@mkdir -p $$<.corpus
	@$$< -max_total_time=$(FUZZ_SECONDS) -timeout=20 -malloc_limit_mb=512 -artifact_prefix=$$<- \
		$(FUZZ_FLAGS_$(1)) $$<.corpus $(FUZZ_SEEDS_$(1)) >$$<.log 2>&1 || \
		{ tail -n 60 $$<.log; exit 1; }
	@grep '^Done' $$<.log
endef
$(foreach target,$(FUZZ_TARGETS),$(eval $(call fuzz_rules,$(target))))

.PHONY: fuzz
fuzz: setup
	@$(MAKE) $(PARALLEL) $(FUZZ_TARGETS:%=$(FUZZ)/%)
	@scripts/run-tests $(FUZZ_TARGETS:%="$(MAKE) -s fuzz-%")

-include $(shell find $(FUZZ)/obj -name '*.d' 2>/dev/null)
