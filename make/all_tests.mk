# `make test`: which tests run in which variant. Every test runs under ASan, or else is heavy and
# runs plain. The kernels are tested both ways, since the optimiser has the most say in them.
#
# There are two rounds, and in each the variants run side by side, the longest first. The first
# builds all that the second needs, so no two makes ever write the same file.

TESTED_VARIANTS := asan plain tsan
FIRST_ROUND := $(addprefix suites/,$(TESTED_VARIANTS))
SECOND_ROUND := $(addprefix end-to-end/,$(TESTED_VARIANTS))

.PHONY: test collect $(FIRST_ROUND) $(SECOND_ROUND)

test:
	$(call set_up,build run test)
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
