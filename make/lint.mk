# `make format` rewrites the sources; `make lint` only checks them.
# `make tidy/core/solvers/lsqr.c` runs clang-tidy on one file.

.PHONY: lint lint-format lint-layers lint-circles lint-scripts lint-web format

C_FILES = $(sort $(shell find core api server tests docs -name '*.[ch]' 2>/dev/null))
TIDY_FILES = $(filter-out $(UNBUILT_SOURCES),$(filter %.c,$(C_FILES)))

# clang-tidy is slow to start, so it takes a folder at a time, but for files with flags of their own.
VECTOR_FILES = $(filter %_avx2.c %_avx512.c,$(TIDY_FILES))
TIDY_TARGETS = $(addprefix tidy/,$(VECTOR_FILES)) \
	$(addprefix tidy-folder/,$(patsubst %/,%,$(sort $(dir $(TIDY_FILES)))))

lint:
	$(call set_up,build run test lint)
	@$(SUBMAKE) lint-format lint-layers lint-scripts lint-web $(TIDY_TARGETS)

lint-format: $(VENV)/tests.installed
	@clang-format --dry-run --Werror $(C_FILES)
	@$(VENV)/bin/ruff format --check --quiet .
	@$(VENV)/bin/ruff check --quiet .

# Includes point one way, server -> api -> core, and only core sees its private headers.
lint-layers: lint-circles
	@! grep -rnE '#include "(api|server|tests)/|<(cjson/|sqlite3|libpq|microhttpd|sys/socket)' core
	@! grep -rnE '#include "(core|server|tests)/|<(sqlite3|libpq|microhttpd|sys/socket)' api
	@! grep -rnE '#include "(core|tests)/' server

# No folders include each other in a circle.
lint-circles:
	@scripts/check-circles.sh core api server

lint-scripts: $(VENV)/tests.installed
	@shellcheck scripts/*.sh .ci/run deploy/debian/*.postinst
	@$(VENV)/bin/hadolint Dockerfile

lint-web:
	@tsc --project server/web

# How far the analyser follows each function's paths. Its own default, 225000, is much slower.
ANALYSER_NODES ?= 20000
ANALYSER_FLAGS = -Xclang -analyzer-config -Xclang max-nodes=$(ANALYSER_NODES)

tidy = out=$$(clang-tidy --quiet $(1) -- $(LANGUAGE) $(ANALYSER_FLAGS) \
	$(call instruction_flags,$(1)) 2>&1) || { echo "$$out"; exit 1; }

tidy/%: %
	@$(call tidy,$<)

tidy-folder/%: %
	@$(call tidy,$(filter-out %_avx2.c %_avx512.c,$(wildcard $</*.c)))

format: $(VENV)/tests.installed
	@clang-format -i $(C_FILES)
	@$(VENV)/bin/ruff check --quiet --select I --fix .
	@$(VENV)/bin/ruff format --quiet .
