# `make test`: which tests run in which variant. Every test runs under ASan, or else is heavy and
# runs plain. The kernels are tested both ways, since the optimiser has the most say in them.
#
# There are two rounds, and in each the variants run side by side, the longest first. The first
# builds all that the second needs, so no two makes ever write the same file.

TESTED_VARIANTS := asan plain tsan
FIRST_ROUND := $(addprefix suites/,$(TESTED_VARIANTS))
SECOND_ROUND := $(addprefix end-to-end/,$(TESTED_VARIANTS))

.PHONY: test prepare-tests archives collect $(FIRST_ROUND) $(SECOND_ROUND)

# Installing mostly waits, for the network and the disk. So the program is compiled meanwhile, and
# each of the two installers gets a job slot beyond the cores.
TEST_PACKAGE_GROUPS ?= run test
prepare-tests: JOBS := $(shell expr $(JOBS) + 2)
prepare-tests:
	@scripts/install-packages.sh build python
	@$(SUBMAKE) debian-packages $(VENV)/tests.installed $(addprefix archives/,$(TESTED_VARIANTS)) \
		PACKAGE_GROUPS='$(TEST_PACKAGE_GROUPS)'

archives: $(CORE_ARCHIVE) $(API_ARCHIVE) $(SERVER_ARCHIVE)
	@:

archives/%:
	@$(MAKE) VARIANT=$(filter-out plain,$*) archives

test: prepare-tests
	@$(SUBMAKE) collect $(FIRST_ROUND) check-abi
	@$(SUBMAKE) --output-sync=target $(SECOND_ROUND)

# It leaves the byte code of all that the tests import, which each process would otherwise compile.
collect:
	@out=$$($(PYTHON) -m pytest --collect-only) || { echo "$$out"; exit 1; }

suites/asan:
	@$(MAKE) VARIANT=asan unit replay build/asan/tomod build/asan/faults.so

suites/plain:
	@$(MAKE) VARIANT= $(addprefix unit-,$(CORE_SUITES)) all build/faults.so

suites/tsan:
	@$(MAKE) VARIANT=tsan unit build/tsan/tomod build/tsan/faults.so

# Together they have more processes than there are cores, since some tests wait for a lease or a retry.
$(SECOND_ROUND): export PYTEST_JOBS = $(or $(filter 1 2 3,$(JOBS)),4)

end-to-end/asan:
	@$(MAKE) VARIANT=asan end-to-end PYTEST_FLAGS='-m "not heavy"'

end-to-end/plain:
	@$(MAKE) VARIANT= end-to-end PYTEST_FLAGS='-m heavy'

end-to-end/tsan:
	@$(MAKE) VARIANT=tsan end-to-end PYTEST_FLAGS='-m threaded' \
		PYTEST_FILES="$$(grep -l mark.threaded tests/e2e/*.py | xargs)"
