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

LINT_PARTS := lint-compile lint-style lint-sparse lint-shell lint-layers

.PHONY: lint $(LINT_PARTS)
lint:
	@$(MAKE) $(PARALLEL) -k -Otarget $(LINT_PARTS)
	@echo "lint: $(words $(LINT_C)) C files and $(words $(LINT_SHELL)) scripts are clean"

lint-compile:
ifneq ($(LINT_USER),)
	@$(MAKE) BUILD=$(LINT) CC=scripts/lint-cc SANITIZE= \
		$(patsubst %.c,$(LINT)/san/%.o,$(filter tests/%,$(LINT_USER))) \
		$(patsubst %.c,$(LINT)/obj/%.o,$(filter-out tests/%,$(LINT_USER)))
endif

lint-style:
	@$(if $(LINT_C),STAMPS=$(LINT) scripts/checkpatch $(LINT_C))

lint-sparse: $(if $(LINT_MODULE),$(KERNELS:%=$(LINT)/sparse-%))
lint-shell: $(LINT_SHELL:%=$(LINT)/%.shellcheck)

# A part with a file named floors is checked whole, if any of its C files is among FILES.
LAYERED := $(foreach part,$(dir $(wildcard */floors)),$(if $(filter $(part)%,$(LINT_C)),$(part)))
lint-layers: $(LAYERED:%/=layers-%)

layers-userspace: $(call objects,$(filter userspace/%,$(HYBRIDCTL_SOURCES)))
	@scripts/check-layers userspace/floors $(BUILD)/obj/userspace

# A module's objects cover both its core and its glue.
layers-%: modules-$(firstword $(KERNELS))
	@scripts/check-layers $*/floors $(BUILD)/kernel/$(firstword $(KERNELS))/src/$*

$(LINT)/%.shellcheck: % .shellcheckrc
	@shellcheck --format=gcc $<
	@mkdir -p $(@D) && touch $@

# Modules are always built with W=1 and -Werror; this adds sparse.
$(LINT)/sparse-%: $(LINT_MODULE)
	@JOBS=1 scripts/build-modules $* C=2 CF=-Wsparse-error
	@mkdir -p $(@D) && touch $@
