# The C API: its header, and its tests.

TESTS += test-c test-simd
FULL_TESTS += test-valgrind test-differential
FULL_PACKAGES += valgrind

.PHONY: header test-c test-simd test-differential test-valgrind

C_TESTS = LOWSYNC_LIB_DIR=$(OUT) MPIRUN="$(MPIRUN)" tests/c/run

header: build-packages
	UPDATE_HEADER=1 $(CARGO) test --release --locked --test header

test-c: build
	$(C_TESTS)

# Each instruction set rounds in its own way. The widest has run already.
test-simd: build
	for level in $$(grep -qw avx512f /proc/cpuinfo && echo avx2) scalar; do \
	    export LOWSYNC_SIMD=$$level RANKS="1 2"; \
	    $(CARGO) test --release --locked --workspace --lib tests:: && $(C_TESTS) || exit 1; \
	done

test-differential: build
	DIFFERENTIAL_CASES=20000 DIFFERENTIAL_FIRST=0 RANKS=2 $(C_TESTS) differential

test-valgrind: build
	$(C_TESTS) --valgrind
