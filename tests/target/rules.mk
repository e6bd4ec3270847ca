# SPDX-License-Identifier: GPL-2.0-only
PARSER_SOURCES := $(HYBRID_SOURCES) $(ENV_SOURCES)

TEST_PROGRAMS += $(BUILD)/test-parsers
$(BUILD)/test-parsers: $(call san_objects,tests/target/test_parsers.c $(PARSER_SOURCES))
	$(CC) $(SANITIZE) $(LDFLAGS) -o $@ $^ -lcmocka $(BASE_LIBS)

FUZZ_TARGETS += table message
FUZZ_SOURCES_table := tests/target/fuzz_table.c $(PARSER_SOURCES)
FUZZ_SEEDS_table := tests/target/tables
FUZZ_FLAGS_table := -max_len=1024
FUZZ_SOURCES_message := tests/target/fuzz_message.c $(PARSER_SOURCES)
FUZZ_SEEDS_message := tests/target/messages
FUZZ_FLAGS_message := -max_len=1024

# Sizes of flash. The modelled SSD keeps its data in the guest's RAM.
RECOVERY_MIB ?= 64 640
.PHONY: bench-cpu bench-recovery bench-warm
bench-cpu:
	@scripts/vm -k 6.12 tests/target/costs cpu
bench-recovery:
	@scripts/vm -k 6.12 -m 6144 -t 1800 tests/target/costs recovery $(RECOVERY_MIB)
bench-warm:
	@scripts/vm -k 6.12 -m 10240 -t 3600 tests/target/costs warm 4096
