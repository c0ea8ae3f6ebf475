# Kept hierarchies in unmodified programs. The C API's side is in tests/c.

TESTS += test-reuse

.PHONY: test-reuse

test-reuse:
	tests/adoption/reuse
