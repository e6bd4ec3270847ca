# SPDX-License-Identifier: GPL-2.0-only
# Other kernels and processors than those of tests/rules.mk. Documentation/kernels.md has the matrix.

$(BUILD)/test-portable: $(call san_objects,tests/kernels/test_portable.c $(ENV_SOURCES))
	$(CC) $(SANITIZE) $(LDFLAGS) -o $@ $^ -lcmocka $(BASE_LIBS)

TEST_PROGRAMS += $(BUILD)/test-portable

# The tests that lean most on the kernel's interfaces.
NEWEST_TESTS := target-limits target-block-layer target-reload cut-device ftl-io ftl-hybrid
# Those that need no more than the small system of another processor's VM.
FOREIGN_TESTS := target-limits io-verify cut-device
CORE_PROGRAMS := test-portable test-core test-ftl ftl-images

# The longest first, so that the cores finish together.
KERNEL_TARGETS := test-newest test-i386 test-cloud test-arm64 test-armhf
KERNEL_COMMANDS = $(KERNEL_TARGETS:%="$(MAKE) -s JOBS=1 %")
KERNEL_SOAKS := soak-newest soak-armhf soak-arm64 soak-ppc64el soak-hand-over soak-s390x \
	soak-hibernate
SOAK_TARGETS += $(KERNEL_SOAKS)
.PHONY: $(KERNEL_TARGETS) $(KERNEL_SOAKS) test-kernels soak-kernels

test-kernels: setup
	@$(MAKE) $(PARALLEL) all vm-programs
	@scripts/run-tests $(KERNEL_COMMANDS)

soak-kernels: setup
	@scripts/run-tests $(KERNEL_SOAKS:%="$(MAKE) -s JOBS=1 %")

test-newest:
	@scripts/vm-test -k newest $(NEWEST_TESTS)
	@OUT=$(BUILD)/demo scripts/vm -n -k newest scripts/demo >$(BUILD)/demo.log 2>&1 || \
		{ cat $(BUILD)/demo.log; exit 1; }
	@echo "ok - the demo runs on $$(cat "$$(scripts/kernel newest)/release")"

test-cloud:
	@tests/kernels/dkms cloud dm-hybrid

test-arm64 test-armhf: test-%:
	@scripts/build-modules -b $*
	@echo "ok - the modules build for $$(cat "$$(scripts/kernel -b $*)/release")"

test-i386:
	@scripts/cross i386 make $(CORE_PROGRAMS)
	@for program in $(CORE_PROGRAMS); do scripts/cross i386 run $$program || exit; done

soak-newest:
	@tests/kernels/dkms newest dm-hybrid ftl-emu

soak-armhf:
	@scripts/vm-test -k armhf -s soak cut-nand highmem
	@scripts/vm-test -k armhf $(FOREIGN_TESTS) ftl-hybrid

soak-arm64 soak-ppc64el: soak-%:
	@scripts/vm-test -k $* $(FOREIGN_TESTS)

soak-hand-over:
	@tests/kernels/hand-over 6.1:4 ppc64el:64 arm64:16 armhf:4 ppc64el:64 newest:4

soak-hibernate:
	@tests/kernels/hibernate 6.1 6.12

soak-s390x:
	@scripts/cross s390x make test-portable test-core ftl-images
	@scripts/cross s390x run test-portable
	@scripts/cross s390x run test-core images
	@scripts/cross s390x run ftl-images
