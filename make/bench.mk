# Speed, memory and quality beside the peers. BENCH names the benchmarks to run, or is `all`; the
# default is those of speed.

.PHONY: bench

# Some benchmarks have the first release as their peer, which neither diagnosed nor mended a scan.
RELEASED_BINARY := build/release-0.1.0/build/tomod

$(BUILD)/peak.so: tests/bench/peak.c
	@mkdir -p $(@D)
	@$(CC) -std=c11 $(WARNINGS) -O3 -march=native -ffp-contract=fast -fPIC -shared $< -o $@

bench:
	@scripts/install-packages.sh build run python bench
	@$(SUBMAKE) all $(BUILD)/faults.so $(BUILD)/peak.so $(VENV)/bench.installed $(RELEASED_BINARY)
	TOMOD_BINARY=$(abspath $(BUILD)/tomod) TOMOD_RELEASED_BINARY=$(abspath $(RELEASED_BINARY)) \
		$(PYTHON) -m tests.bench $(BENCH)
