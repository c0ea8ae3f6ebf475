# The program and the Rust API, whose quick tests are cargo's.

# For `script`, which gives the program a terminal.
TEST_PACKAGES += bsdutils
TESTS += test-data
FULL_TESTS += test-rust-example test-parity

# The public matrices are not part of the repository. The tests that read them are marked as ignored,
# and have "shared" in their names.
export SHARED_DATA ?= $(abspath ../shared/data)
HAS_DATA = $(wildcard $(SHARED_DATA))

.PHONY: test-data test-rust-example test-parity experiments

test-rust-example: build
	timeout 600 $(CARGO) run --release --locked --example boomeramg </dev/null

test-data: build
	$(if $(HAS_DATA),$(CARGO) test --release --locked --workspace --test program --test formats shared \
	    -- --ignored --skip 1_to_4_ranks,@echo "skipped: the tests that need the matrices in $(SHARED_DATA)")

# One test at a time: each already has more ranks than a small machine has cores.
test-parity: build
	$(CARGO) test --release --locked --workspace --test program 1_to_4_ranks -- --ignored --test-threads 1 \
	    --show-output $(if $(HAS_DATA),,--skip shared)

experiments: build
	LOWSYNC=$(OUT)/lowsync MPIRUN='$(MPIRUN)' cli/experiments.sh $(EXPERIMENTS)
