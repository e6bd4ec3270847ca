# SPDX-License-Identifier: GPL-2.0-only
# The model files are built into hybridctl, so that it needs nothing installed.
MODEL_FILES := $(sort $(wildcard userspace/sim/models/*.model))
MODEL_TABLE := $(BUILD)/generated/builtin_models.inc
MODEL_OBJECTS := $(foreach dir,obj san fuzz/obj,$(BUILD)/$(dir)/userspace/sim/builtin_models.o)

$(MODEL_TABLE): $(MODEL_FILES) userspace/sim/models
	@mkdir -p $(@D)
	for file in $(MODEL_FILES); do \
		echo "{ \"$$(basename $$file .model)\","; \
		sed 's/[\\"?]/\\&/g; s/.*/"&\\n"/' $$file; \
		echo '},'; \
	done >$@

$(MODEL_OBJECTS): $(MODEL_TABLE)
$(MODEL_OBJECTS): BASE_CFLAGS += -I$(dir $(MODEL_TABLE))
