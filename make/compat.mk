# What each release promised is in tests/compat/VERSION, and what it stored is in tests/stored.

.PHONY: check-abi record-release

RELEASES_FILE := tests/compat/releases.txt
commit_of = $(shell awk '$$1 == "$(1)" { print $$2 }' $(RELEASES_FILE))

check-abi: $(VENV)/tests.installed
	@mkdir -p build
	@scripts/dump-abi.sh > build/libtomo.abi
	@$(PYTHON) -m tests.compat.abi build/libtomo.abi tests/compat/*/libtomo.abi

# The program of a release, from its own sources and Makefile.
build/release-%/build/tomod:
	rm -rf build/release-$*
	git archive --prefix=build/release-$*/ $(call commit_of,$*) | tar -x
	$(SUBMAKE) -C build/release-$* VARIANT= build/tomod

# Records the commit that is checked out. Its line comes last, so a run that fails can be repeated.
record-release: export TOMOD_BINARY = $(abspath build/tomod)
record-release:
	$(if $(call commit_of,$(VERSION)),$(error $(VERSION) is recorded already: raise the version))
	@git diff --quiet HEAD || { echo "Commit your changes first."; exit 1; }
	$(call set_up,build run test)
	@$(SUBMAKE) VARIANT= build/tomod
	$(PYTHON) -m tests.compat.record
	$(PYTHON) -m tests.stored.write
	scripts/dump-abi.sh > tests/compat/$(VERSION)/libtomo.abi
	echo "$(VERSION) $$(git rev-parse HEAD)" >> $(RELEASES_FILE)
