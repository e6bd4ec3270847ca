# SPDX-License-Identifier: GPL-2.0-only
# The simulator's tests, fuzzers and measurements.

# As an archive, so that each program takes only what it uses.
SIM_SOURCES := $(filter-out userspace/hybridctl/%,$(HYBRIDCTL_SOURCES))
$(BUILD)/sim.a: $(call objects,$(SIM_SOURCES))
	rm -f $@ && $(AR) cqsT $@ $^
$(BUILD)/sim-san.a: $(call san_objects,$(SIM_SOURCES))
	rm -f $@ && $(AR) cqsT $@ $^

$(BUILD)/fit-drive: $(call objects,tests/sim/fit_drive.c) $(BUILD)/sim.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(HYBRIDCTL_LIBS)

$(BUILD)/sim-scale: $(call objects,tests/sim/scale.c tests/sim/generator.c) $(BUILD)/sim.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(HYBRIDCTL_LIBS)

SIM_TESTS := $(wildcard tests/sim/test_*.c) $(addprefix tests/sim/,support.c reading.c generator.c)
$(BUILD)/test-sim: $(call san_objects,$(SIM_TESTS)) $(BUILD)/sim-san.a
	$(CC) $(SANITIZE) $(LDFLAGS) -o $@ $^ -lcmocka $(HYBRIDCTL_LIBS)

.PHONY: tests/sim/commands
tests/sim/commands: $(BUILD)/hybridctl-san

TEST_PROGRAMS += $(BUILD)/test-sim tests/sim/commands

SIM_FUZZ_SOURCES := $(wildcard userspace/sim/text/*.c) $(ENV_SOURCES) \
	userspace/lib/printable.c userspace/lib/units.c
FUZZ_TARGETS += trace model
FUZZ_SOURCES_trace := tests/sim/fuzz_trace.c userspace/sim/heap.c userspace/sim/pool.c \
	$(SIM_FUZZ_SOURCES) \
	$(filter-out %/profile.c,$(wildcard userspace/sim/trace/*.c))
FUZZ_SEEDS_trace := tests/sim/traces
FUZZ_SOURCES_model := tests/sim/fuzz_model.c tests/sim/generator.c \
	$(filter-out userspace/sim/probe/% %/gnuplot.c %/plots.c %/advice_report.c,$(SIM_SOURCES))
FUZZ_SEEDS_model := userspace/sim/models
FUZZ_FLAGS_trace := -close_fd_mask=2
FUZZ_FLAGS_model := -close_fd_mask=2
FUZZ_LIBS_trace = -larchive -lz
FUZZ_LIBS_model = $(HYBRIDCTL_LIBS)
