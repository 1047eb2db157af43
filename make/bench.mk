# Speed, memory and quality beside the peers. BENCH names the benchmarks to run, or is `all`; the
# default is those of speed.

.PHONY: bench

bench:
	@scripts/install-packages.sh build run python bench
	@$(SUBMAKE) all $(BUILD)/faults.so $(VENV)/bench.installed
	TOMOD_BINARY=$(abspath $(BUILD)/tomod) $(PYTHON) -m tests.bench $(BENCH)
