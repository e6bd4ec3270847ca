# SPDX-License-Identifier: GPL-2.0-only
.PHONY: test-boot
test-boot: setup deb $(BUILD)/hybridctl
	@scripts/run-tests tests/boot/run
