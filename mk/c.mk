# The C API: its header, and its tests.

TESTS += test-c test-simd
FULL_TESTS += test-c-full test-valgrind test-differential test-nudged
FULL_PACKAGES += valgrind

.PHONY: header test-c test-c-full test-simd test-nudged test-differential test-valgrind

C_TESTS = LOWSYNC_LIB_DIR=$(OUT) MPIRUN="$(MPIRUN)" tests/c/run
LIB_TESTS = $(CARGO) test --release --locked --workspace --lib
WITH_SIMD = export LOWSYNC_SIMD=$(1) RANKS="1 2"; $(LIB_TESTS) tests:: && $(C_TESTS)
HAS_AVX512 = $(shell grep -sow -m 1 avx512f /proc/cpuinfo)

header: build-packages
	UPDATE_HEADER=1 $(CARGO) test --release --locked --test header

test-c: build
	RANKS="1 2" $(C_TESTS)

test-c-full: build
	RANKS=4 $(C_TESTS)
	$(call WITH_SIMD,scalar)

# Each instruction set rounds in its own way. The widest that the processor has has run already.
test-simd: build
	$(if $(HAS_AVX512),$(LIB_TESTS) emulated_avx512 -- --ignored)
	$(call WITH_SIMD,$(if $(HAS_AVX512),avx2,avx512-emulated))

# A test that flips when b moves by one ulp would also flip on some processor.
NUDGES ?= 1 2 3
test-nudged: build
	for seed in $(NUDGES); do NUDGE=$$seed $(LIB_TESTS) tests:: || exit 1; done
	NUDGES="$(NUDGES)" RANKS="1 2" $(C_TESTS)

test-differential: build
	DIFFERENTIAL_CASES=20000 DIFFERENTIAL_FIRST=0 RANKS=2 $(C_TESTS) differential

test-valgrind: build
	$(C_TESTS) --valgrind
