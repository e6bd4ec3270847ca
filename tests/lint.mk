# SPDX-License-Identifier: GPL-2.0-only
# make lint [FILES="..."]: each check leaves a stamp, so only what changed is checked again.

LINT := $(BUILD)/lint
FILES ?= .ci dm-hybrid ftl-emu scripts tests userspace
LINT_FILES := $(patsubst ./%,%,$(shell find $(wildcard $(FILES)) -type f ! -name '*.mod.c'))
LINT_C := $(filter %.c %.h,$(LINT_FILES))
LINT_SHELL := $(sort $(filter %.sh,$(LINT_FILES)) \
	$(shell grep -lsIE -m1 '^.!/bin/(ba|busybox )?sh' $(LINT_FILES) /dev/null))

# Kbuild compiles these, and of them only the portable ones are also built as user code.
LINT_MODULE := $(filter dm-hybrid/% ftl-emu/% userspace/sim/timing/% \
	$(patsubst %Kbuild,%%,$(wildcard tests/vm/*/Kbuild)),$(LINT_C))
LINT_USER := $(filter %.c,$(filter-out $(LINT_MODULE),$(LINT_C)) \
	$(filter $(HYBRID_SOURCES) $(FTL_SOURCES) userspace/%,$(LINT_MODULE)))

.PHONY: lint lint-checks lint-compile
lint:
	@$(MAKE) $(PARALLEL) -k -Otarget lint-checks
	@echo "lint: $(words $(LINT_C)) C files and $(words $(LINT_SHELL)) scripts are clean"

lint-checks: $(if $(LINT_MODULE),$(KERNELS:%=$(LINT)/sparse-%)) $(if $(LINT_USER),lint-compile) \
	$(LINT_C:%=$(LINT)/%.checkpatch) $(LINT_SHELL:%=$(LINT)/%.shellcheck)

lint-compile:
	@$(MAKE) BUILD=$(LINT) CC=scripts/lint-cc SANITIZE= \
		$(patsubst %.c,$(LINT)/san/%.o,$(filter tests/%,$(LINT_USER))) \
		$(patsubst %.c,$(LINT)/obj/%.o,$(filter-out tests/%,$(LINT_USER)))

$(LINT)/%.checkpatch: % .checkpatch.conf scripts/checkpatch
	@scripts/checkpatch $<
	@mkdir -p $(@D) && touch $@

$(LINT)/%.shellcheck: % .shellcheckrc
	@shellcheck --format=gcc $<
	@mkdir -p $(@D) && touch $@

# Modules are always built with W=1 and -Werror; this adds sparse.
$(LINT)/sparse-%: $(LINT_MODULE)
	@JOBS=1 scripts/build-modules $* C=2 CF=-Wsparse-error
	@mkdir -p $(@D) && touch $@
