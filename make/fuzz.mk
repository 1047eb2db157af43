# `make fuzz` runs each libFuzzer target for FUZZ_SECONDS under ASan and UBSan; FUZZ names some of
# them. Their corpora and findings stay in build/fuzz. `make replay` needs no clang.

.PHONY: fuzz replay

FUZZ_TARGETS := $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c))
FUZZ ?= $(FUZZ_TARGETS)
FUZZ_SECONDS ?= 600
FUZZ_LINKED := $(call objects_of,tests/fuzz/fuzz.c server/system/log.c \
	$(call sources_in,server/sandbox)) $(API_ARCHIVE) $(CORE_ARCHIVE)
VARIANT_FLAGS_fuzz = $(VARIANT_FLAGS_asan) -fsanitize=fuzzer-no-link

# Clang takes many minutes to instrument the unrolled kernels, which read no input.
$(call objects_of,$(shell find core -name 'kernels_*.c')): VARIANT_FLAGS_fuzz = $(QUICK_FLAGS)

$(BUILD)/seeds/written: tests/fuzz/seeds.py | $(VENV)/tests.installed
	@$(PYTHON) -m tests.fuzz.seeds $(@D)
	@touch $@

$(BUILD)/fuzzer/%: $(BUILD)/obj/tests/fuzz/fuzz_%.o $(FUZZ_LINKED)
	@mkdir -p $(@D)
	@$(LINK) -fsanitize=fuzzer $^ $(LIBRARIES) -o $@

$(addprefix fuzz-,$(FUZZ_TARGETS)): fuzz-%: $(BUILD)/fuzzer/% $(BUILD)/seeds/written
	@mkdir -p $(BUILD)/corpus/$*
	$< -max_total_time=$(FUZZ_SECONDS) -max_len=4096 -timeout=20 -verbosity=0 -print_final_stats=1 \
		-artifact_prefix=$(BUILD)/$*- $(BUILD)/corpus/$* $(BUILD)/seeds/$*

fuzz:
	@scripts/install-packages.sh build python fuzz
	@$(SUBMAKE) $(addprefix fuzz-,$(FUZZ)) VARIANT=fuzz CC=clang

$(BUILD)/replay/%: $(BUILD)/obj/tests/fuzz/fuzz_%.o $(BUILD)/obj/tests/fuzz/replay.o \
		$(BUILD)/obj/tests/unit/support/random.o $(FUZZ_LINKED)
	$(link_suite)

$(addprefix replay-,$(FUZZ_TARGETS)): replay-%: $(BUILD)/replay/% $(BUILD)/seeds/written
	@$< $(BUILD)/seeds/$*/*

replay: $(addprefix replay-,$(FUZZ_TARGETS))
