# make        builds build/tomod, its man page build/tomod.1 and the library in build/lib
# make run    sets up, starts the server and reconstructs a sample
# make test   sets up and runs every test; make lint and make bench likewise
# make install (PREFIX, DESTDIR), make uninstall and make deb: see docs/installing.md
#
# VARIANT=asan or VARIANT=tsan builds with sanitizers, into a folder of its own.

MAKEFLAGS += --no-builtin-rules --no-print-directory
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
# The + lets it share the job slots of a make that was itself given -j.
SUBMAKE = +$(MAKE) $(if $(findstring -j,$(MAKEFLAGS)),,-j$(JOBS))

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDARY:
.PHONY: all run clean

include make/build.mk make/python.mk make/test.mk make/fuzz.mk make/lint.mk make/bench.mk
include make/all_tests.mk make/install.mk make/compat.mk

all: $(BUILD)/tomod $(BUILD)/tomod.1

run:
	@scripts/install-packages.sh build run
	@$(SUBMAKE) all
	@scripts/run-sample.sh $(BUILD)/tomod

clean:
	rm -rf build
