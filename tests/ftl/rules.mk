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
