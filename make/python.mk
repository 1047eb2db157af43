# The virtual environment of the end-to-end tests, the benchmarks and ruff.

VENV ?= build/venv
PYTHON := $(VENV)/bin/python

# Only the modules that are used get compiled, once, at their first import.
unexport PYTHONDONTWRITEBYTECODE
PIP_INSTALL = $(PYTHON) -m pip install --quiet --no-compile

# The pip that comes with Debian 12 is much slower.
$(VENV)/tests.installed: tests/requirements.txt
	[ -x $(PYTHON) ] || python3 -m venv $(VENV)
	$(PIP_INSTALL) pip==26.3.1
	$(PIP_INSTALL) --requirement $<
	@touch $@

$(VENV)/bench.installed: tests/bench/requirements.txt $(VENV)/tests.installed
	$(PIP_INSTALL) --requirement tests/requirements.txt --requirement $<
	@touch $@

# $(call set_up,GROUPS) installs those groups of packages.txt and, meanwhile, the tests' own packages.
define set_up
	@scripts/install-packages.sh python
	@$(SUBMAKE) debian-packages $(VENV)/tests.installed PACKAGE_GROUPS='$(1)'
endef

.PHONY: debian-packages
debian-packages:
	@scripts/install-packages.sh $(PACKAGE_GROUPS)
