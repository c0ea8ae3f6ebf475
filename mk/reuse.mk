# Kept hierarchies in unmodified programs, and sequences of calls beside hypre alone. The C API's side
# is in tests/c.

TESTS += test-reuse test-sequences
FULL_TESTS += test-long-sequences
FULL_PACKAGES += valgrind

.PHONY: test-reuse test-sequences test-long-sequences

SEQUENCES = LOWSYNC_LIB_DIR=$(OUT) tests/sequences/run

test-reuse:
	tests/adoption/reuse

test-sequences: build
	RANKS=2 $(SEQUENCES)
	RANKS="1 3" SEEDS=4 $(SEQUENCES) random

test-long-sequences: build
	RANKS="1 3" SEEDS=60 FIRST_SEED=10000 $(SEQUENCES)
	RANKS=2 SEEDS=100 FIRST_SEED=20000 $(SEQUENCES) random
	RANKS=2 SEEDS=10 MODES="same auto api-auto" $(SEQUENCES) --valgrind random
