# Each tests/unit/LAYER/test_NAME.c is one Check program, linked with its layer and those below.
# `make unit-core/test_lsqr` runs one; `make unit` runs all of the current VARIANT.

.PHONY: unit end-to-end openapi figures

export TOMOD_DATA ?= $(abspath ../shared/data)

SUITES := $(patsubst tests/unit/%.c,%,$(wildcard tests/unit/*/test_*.c))
CORE_SUITES := $(filter core/%,$(SUITES))
SUPPORT_ARCHIVE := $(BUILD)/libsupport.a
CHECK_LIBRARIES = $(shell pkg-config --libs check)

# The AVX-512 kernels once more, through SIMDe, so that they are tested on any CPU.
EMULATED_OBJECTS := $(patsubst %.c,$(BUILD)/obj/emulated/%.o,$(shell find core -name '*_avx512.c'))
EMULATION_FLAGS = -include tests/unit/support/emulate_avx512.h -Wno-psabi -O1 -g1 \
	-fno-sanitize=undefined,float-cast-overflow

$(BUILD)/obj/emulated/%.o: %.c make/build.mk
	@mkdir -p $(@D)
	@echo "CC   $< (emulated)"
	@$(COMPILE) $(EMULATION_FLAGS) -c $< -o $@

$(BUILD)/obj/tests/%.o: ALL_CFLAGS += $(QUICK_FLAGS)
$(BUILD)/obj/tests/unit/support/naive.o: ALL_CFLAGS += -O2 -fno-sanitize=all

$(SUPPORT_ARCHIVE): $(call objects_of,$(call sources_in,tests/unit/support)) $(EMULATED_OBJECTS)

define link_suite
	@mkdir -p $(@D)
	@$(LINK) $(QUICK_LINKER) $^ $(CHECK_LIBRARIES) $(LIBRARIES) -o $@
endef

$(BUILD)/unit/core/%: $(BUILD)/obj/tests/unit/core/%.o $(SUPPORT_ARCHIVE) $(CORE_ARCHIVE)
	$(link_suite)

$(BUILD)/unit/api/%: $(BUILD)/obj/tests/unit/api/%.o $(SUPPORT_ARCHIVE) $(API_ARCHIVE) \
		$(CORE_ARCHIVE)
	$(link_suite)

$(BUILD)/unit/server/%: $(BUILD)/obj/tests/unit/server/%.o $(SUPPORT_ARCHIVE) $(SERVER_ARCHIVE) \
		$(API_ARCHIVE) $(CORE_ARCHIVE)
	$(link_suite)

$(addprefix unit-,$(SUITES)): unit-%: $(BUILD)/unit/%
	@CK_DEFAULT_TIMEOUT=120 $(RUN_SUITE) $<

# A sanitized process is slow to start and to end, so most suites run all their tests in one.
FORKED := server/% core/test_fbp_weights core/test_noise
ifneq ($(VARIANT),)
$(addprefix unit-,$(filter-out $(FORKED),$(SUITES))): RUN_SUITE = CK_FORK=no timeout 600
endif

# It gets a PostgreSQL of its own: in a temporary folder, on loopback, and not as root. Two variants
# at once could pick the same free port, so they take turns. The locale makes it UTF-8, whatever
# the user's is.
unit-server/test_store: RUN_SUITE = flock --close build/postgres.lock pg_virtualenv -t -o fsync=off \
	-c --locale=C.UTF-8

# TSan runs the server's suites, and those others that start threads. A pool of one core shares no work.
THREADED_SUITES = $(filter server/%,$(SUITES)) $(patsubst tests/unit/%.c,%,\
	$(shell grep -lE 'threads_new|tomo_pool_new.([^1]|1[^,])|pthread_create' tests/unit/*/test_*.c))

unit: $(addprefix unit-,$(if $(filter tsan,$(VARIANT)),$(THREADED_SUITES),$(SUITES)))

# What tests preload into the server to make its calls fail. It is never sanitized itself.
$(BUILD)/faults.so: $(wildcard tests/faults/*.[ch])
	@mkdir -p $(@D)
	@$(CC) $(LANGUAGE) $(WARNINGS) -O2 -g1 -fPIC -shared $(filter %.c,$^) -o $@

PYTEST_JOBS ?= 0
PYTEST_FILES ?= tests/e2e

# PYTEST_FLAGS picks tests, as in PYTEST_FLAGS='-k rerun'.
end-to-end: $(BUILD)/tomod $(BUILD)/faults.so $(VENV)/tests.installed
	TOMOD_BINARY=$(abspath $(BUILD)/tomod) $(PYTHON) -m pytest $(PYTEST_FILES) \
		--numprocesses $(PYTEST_JOBS) --dist worksteal $(PYTEST_FLAGS)

# Rewrites the options in openapi.yaml from the option table.
openapi: $(BUILD)/tomod $(VENV)/tests.installed
	TOMOD_BINARY=$(abspath $(BUILD)/tomod) $(PYTHON) -m tests.harness.option_schema

# Rewrites docs/figures.
figures: $(BUILD)/tomod $(VENV)/tests.installed
	TOMOD_BINARY=$(abspath $(BUILD)/tomod) $(PYTHON) -m tests.figures $(FIGURES)
