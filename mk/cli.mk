# The program and the Rust API, whose quick tests are cargo's.

# For `script`, which gives the program a terminal.
TEST_PACKAGES += bsdutils
TESTS += test-rust-example
FULL_TESTS += test-parity

.PHONY: test-rust-example test-parity experiments

test-rust-example: build
	timeout 600 $(CARGO) run --release --locked --example boomeramg </dev/null

# One test at a time: each already has more ranks than a small machine has cores.
test-parity: build
	$(CARGO) test --release --locked --workspace --test program parity -- --ignored --test-threads 1 --show-output

experiments: build
	LOWSYNC=$(OUT)/lowsync MPIRUN='$(MPIRUN)' cli/experiments.sh $(EXPERIMENTS)
