# SPDX-License-Identifier: GPL-2.0-only
CTL_OBJECTS = $(filter-out %/main.o,$(call san_objects,$(HYBRIDCTL_SOURCES)))

$(BUILD)/test-ctl-parts $(BUILD)/test-ctl-records: $(BUILD)/test-ctl-%: \
	$(BUILD)/san/tests/ctl/test_%.o $(CTL_OBJECTS)
	$(CC) $(SANITIZE) $(LDFLAGS) -o $@ $^ -lcmocka $(HYBRIDCTL_LIBS)

$(BUILD)/ctl-write-log: $(call san_objects,tests/ctl/write_log.c)
$(BUILD)/ctl-sample-metrics: $(call san_objects,tests/ctl/sample_metrics.c)
$(BUILD)/ctl-write-log $(BUILD)/ctl-sample-metrics: $(CTL_OBJECTS)
	$(CC) $(SANITIZE) $(LDFLAGS) -o $@ $^ $(HYBRIDCTL_LIBS)

tests/ctl/offline: | $(BUILD)/hybridctl-san $(BUILD)/ctl-write-log
tests/ctl/usage: | $(BUILD)/hybridctl-san all
tests/ctl/prometheus: | $(BUILD)/ctl-sample-metrics
TEST_PROGRAMS += $(BUILD)/test-ctl-parts $(BUILD)/test-ctl-records
TEST_PROGRAMS += tests/ctl/offline tests/ctl/prometheus tests/ctl/usage
VM_PROGRAMS += $(BUILD)/hybridctl-lean
