# The file readers, whose tests are cargo's. docs/files.md explains the benchmark and the fuzzing.

FUZZ_SECONDS ?= 600
FULL_TESTS += lint-fuzz

.PHONY: bench-files fuzz lint-fuzz

bench-files:
	@scripts/packages build-essential python3-venv
	cli/formats/bench.sh

fuzz:
	@scripts/packages build-essential
	cli/formats/fuzz/run.sh $(FUZZ_SECONDS) $(FUZZ_TARGETS)

# The fuzz targets are outside the workspace, so `lint` misses them.
lint-fuzz:
	cd cli/formats/fuzz && $(CARGO) fmt --check && $(CARGO) clippy --release --all-targets -- -D warnings
