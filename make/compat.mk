# What each release promised is in tests/compat/VERSION. `make record-release RELEASE=VERSION` writes
# that folder from the commit that tests/compat/releases.txt names.

.PHONY: check-abi record-release

# Added functions and enumerators pass, and so does any change within an opaque struct.
check-abi:
	@mkdir -p build
	@scripts/dump-abi.sh > build/libtomo.abi
	@for released in tests/compat/*/libtomo.abi; do \
		report=$$(abidiff --no-added-syms $$released build/libtomo.abi) || \
			{ echo "libtomo breaks $$released:"; echo "$$report"; exit 1; }; \
	done

RELEASED_COMMIT = $(shell awk '$$1 == "$(RELEASE)" { print $$2 }' tests/compat/releases.txt)
RELEASED_TREE = build/release-$(RELEASE)

LATEST_RELEASE = $(shell awk '!/^\#/ { version = $$1 } END { print version }' tests/compat/releases.txt)

# The program of a release, from its own sources and Makefile.
build/release-%/build/tomod:
	rm -rf build/release-$*
	git archive --prefix=build/release-$*/ \
		$$(awk '$$1 == "$*" { print $$2 }' tests/compat/releases.txt) | tar -x
	$(SUBMAKE) -C build/release-$* VARIANT= build/tomod

record-release:
	$(if $(RELEASED_COMMIT),,$(error RELEASE must be a version in tests/compat/releases.txt))
	$(call set_up,build run test)
	rm -rf $(RELEASED_TREE)
	$(SUBMAKE) $(RELEASED_TREE)/build/tomod
	TOMOD_BINARY=$(abspath $(RELEASED_TREE)/build/tomod) $(PYTHON) -m tests.compat.record
	cd $(RELEASED_TREE) && $(CURDIR)/scripts/dump-abi.sh > $(CURDIR)/tests/compat/$(RELEASE)/libtomo.abi
