# The C API: its header, and its tests.

TESTS += test-c
FULL_TESTS += test-valgrind
FULL_PACKAGES += valgrind

.PHONY: header test-c test-valgrind

header: build-packages
	UPDATE_HEADER=1 $(CARGO) test --release --locked --test header

test-c: build
	LOWSYNC_LIB_DIR=$(OUT) MPIRUN="$(MPIRUN)" tests/c/run

test-valgrind: build
	LOWSYNC_LIB_DIR=$(OUT) MPIRUN="$(MPIRUN)" tests/c/run --valgrind
