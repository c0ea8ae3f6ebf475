# The file readers, whose quick tests are cargo's. cli/formats/README.md explains the rest.

FUZZ_SECONDS ?= 600
FULL_TESTS += lint-fuzz test-forms
FORMS := $(OUT)/forms

.PHONY: bench-files fuzz lint-fuzz test-forms

# The tests of the forms again, on files that each tool writes now.
test-forms: build
	@scripts/packages libpetsc-real-dev libpetsc64-real-dev libsuitesparse-dev octave pkg-config \
	    python3-scipy r-cran-matrix
	rm -rf "$(FORMS)"
	cli/tests/forms/write "$(FORMS)"
	LOWSYNC_TEST_FORMS="$(FORMS)" $(CARGO) test --release --locked --workspace --test program forms:: -- --include-ignored

bench-files:
	@scripts/packages build-essential python3-venv
	cli/formats/bench.sh

fuzz:
	@scripts/packages build-essential
	cli/formats/fuzz/run.sh $(FUZZ_SECONDS) $(FUZZ_TARGETS)

# The fuzz targets are outside the workspace, so `lint` misses them.
lint-fuzz:
	cd cli/formats/fuzz && $(CARGO) fmt --check && $(CARGO) clippy --release --all-targets -- -D warnings
