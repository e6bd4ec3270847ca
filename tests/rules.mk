# SPDX-License-Identifier: GPL-2.0-only
# The test targets. Documentation/testing.md says how a part adds to each.

KERNELS := 6.1 6.12
JOBS ?= $(shell nproc)
PARALLEL = -s --no-print-directory $(if $(findstring jobserver,$(MAKEFLAGS)),,-j$(JOBS))
export BUILD JOBS

include tests/lint.mk tests/fuzz.mk

.PHONY: setup test test-native test-vm test-debug soak vm-programs test-programs
setup:
	@scripts/setup

# Programs for the guest: each tests/vm/tools/NAME.c is on its PATH as NAME.
VM_TOOLS := $(patsubst tests/vm/tools/%.c,$(BUILD)/vm-tools/%,$(wildcard tests/vm/tools/*.c))
$(VM_TOOLS): $(BUILD)/vm-tools/%: $(BUILD)/obj/tests/vm/tools/%.o
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -pthread -o $@ $^

vm-programs: $(BUILD)/hybridctl $(VM_TOOLS) $(VM_PROGRAMS)
test-programs: $(TEST_PROGRAMS)

modules-%:
	@scripts/build-modules $*

# $(call vm_tests,FLAGS): a command for each kernel, for run-tests.
vm_tests = $(foreach kernel,$(KERNELS),"scripts/vm-test -n -k $(kernel) $(1)")
VM_PARTS := vm-programs $(KERNELS:%=modules-%)

test: setup
	@$(MAKE) $(PARALLEL) all test-programs $(VM_PARTS)
	@scripts/run-tests $(call vm_tests,-s test) $(KERNEL_COMMANDS) \
		$(LINT_PARTS:%="$(MAKE) -sk %") $(TEST_PROGRAMS)

test-native:
	@$(MAKE) $(PARALLEL) test-programs
	@scripts/run-tests $(TEST_PROGRAMS)

test-vm:
	@$(MAKE) $(PARALLEL) $(VM_PARTS)
	@scripts/run-tests $(call vm_tests,-s test)

test-debug: setup
	@scripts/run-tests "scripts/vm-test -k debug -r"

soak: setup
	@$(MAKE) $(PARALLEL) test-programs $(VM_PARTS)
	@scripts/run-tests $(SOAK_TARGETS:%="$(MAKE) -s %") $(call vm_tests,-s soak)

.PHONY: demo bench
DEMO_KERNEL ?= newest
demo: setup
	@$(MAKE) $(PARALLEL) vm-programs modules-$(DEMO_KERNEL)
	@OUT=$(BUILD)/demo scripts/vm -n -k $(DEMO_KERNEL) scripts/demo
	@echo "The report is $(BUILD)/demo/compare.html"

.PHONY: bench-shared
bench-shared: setup
	@for way in shared partitions bcache; do \
		scripts/vm -k 6.1 -m 8192 -t 5400 bash -c "set -e; \
			scripts/bench/shared-flash ssd $$way sync1 sync4 neighbour sustained; \
			scripts/bench/shared-flash stick $$way sync1 sync4" || exit; \
	done

# Only the figures of the modelled devices go into the documentation.
bench: setup
ifeq ($(DISK)$(FLASH),)
	@rm -rf $(BUILD)/bench/models
	@scripts/bench/run
	@cp $(BUILD)/bench/models/bench.svg Documentation/bench.svg
else
	@scripts/bench/run -d "$(DISK)" -c "$(FLASH)"
endif
