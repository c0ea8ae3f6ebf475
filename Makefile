# The commands that README.md lists. Each part of the project adds its own in mk/.

CARGO ?= cargo
OUT := $(abspath $(or $(CARGO_TARGET_DIR),target))/release

# OpenMPI refuses root, as in a container, and more ranks than cores, unless told otherwise.
export OMPI_ALLOW_RUN_AS_ROOT := 1
export OMPI_ALLOW_RUN_AS_ROOT_CONFIRM := 1
export OMPI_MCA_rmaps_base_oversubscribe := 1
export PRTE_MCA_rmaps_default_mapping_policy := :oversubscribe
MPIRUN ?= mpirun

# Whoever brings their own hypre has its MPI too.
BUILD_PACKAGES := build-essential libclang-dev $(if $(HYPRE_DIR),,libhypre-dev libopenmpi-dev openmpi-bin)
TEST_PACKAGES := shellcheck
FULL_PACKAGES :=
TESTS := lint test-rust
FULL_TESTS :=

.PHONY: build build-packages demo test test-full lint test-rust clean
.NOTPARALLEL:

build: build-packages
	$(CARGO) build --release --locked

include $(wildcard mk/*.mk)

build-packages:
	@scripts/packages $(BUILD_PACKAGES)

# One pressure solve with Nalu-Wind's settings, and then a whole simulation under the preload.
demo: steps-program
	timeout 300 $(MPIRUN) -np 2 $(OUT)/lowsync compare --problem poisson:64 --amg-preset pressure \
	    --restart 40 --variant auto </dev/null
	@echo
	@CASES=drift:hypre:auto ROUNDS=1 $(STEPS_RUN)

test:
	@scripts/packages $(BUILD_PACKAGES) $(TEST_PACKAGES)
	@$(MAKE) --no-print-directory $(TESTS)

test-full:
	@scripts/packages $(BUILD_PACKAGES) $(TEST_PACKAGES) $(FULL_PACKAGES)
	@$(MAKE) --no-print-directory $(TESTS) $(FULL_TESTS)

lint:
	@$(CARGO) fmt --version >/dev/null 2>&1 || rustup component add rustfmt
	@$(CARGO) clippy --version >/dev/null 2>&1 || rustup component add clippy
	$(CARGO) fmt --all --check
	$(CARGO) clippy --release --locked --workspace --all-targets -- -D warnings
	grep -rlE '^#!.*\b(ba)?sh$$' --exclude-dir=target --exclude-dir=.git . | xargs shellcheck -x

test-rust: build
	$(CARGO) test --release --locked --workspace

clean:
	$(CARGO) clean
