# SPDX-License-Identifier: GPL-2.0-only
# The simulator's tests, fuzzers and measurements.

# As an archive, so that each program takes only what it uses.
SIM_SOURCES := $(filter-out userspace/hybridctl/main.c,$(HYBRIDCTL_SOURCES))
$(BUILD)/sim.a: $(call objects,$(SIM_SOURCES))
	rm -f $@ && $(AR) cqsT $@ $^
$(BUILD)/sim-san.a: $(call san_objects,$(SIM_SOURCES))
	rm -f $@ && $(AR) cqsT $@ $^

$(BUILD)/fit-drive: $(call objects,tests/sim/fit_drive.c) $(BUILD)/sim.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(HYBRIDCTL_LIBS)
