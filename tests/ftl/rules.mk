# SPDX-License-Identifier: GPL-2.0-only
FTL_RIG_SOURCES := tests/ftl/rig.c tests/ftl/strict_nand.c $(FTL_SOURCES) $(ENV_SOURCES)

TEST_PROGRAMS += $(BUILD)/ftl-explorer-san
$(BUILD)/ftl-explorer-san: $(call san_objects,tests/ftl/explorer.c $(FTL_RIG_SOURCES))
	$(CC) $(SANITIZE) $(LDFLAGS) -o $@ $^ $(BASE_LIBS)

$(BUILD)/ftl-explorer: $(call objects,tests/ftl/explorer.c $(FTL_RIG_SOURCES))
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(BASE_LIBS)

SOAK_TARGETS += soak-ftl
.PHONY: soak-ftl
soak-ftl: $(BUILD)/ftl-explorer
	$< -c 100000

# The VM tests unload their modules, so this is the one reboot with a chip attached and dirty.
SOAK_TARGETS += soak-ftl-reboot
.PHONY: soak-ftl-reboot
soak-ftl-reboot:
	scripts/vm -t 120 sh -ec 'modprobe nandsim id_bytes=0x20,0x33; modprobe ftl-emu mtd=0; \
		dd if=/dev/zero of=/dev/ftl0 count=1 oflag=direct'
