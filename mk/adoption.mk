# The drop-in, the installed package, and other builds of hypre.

TESTS += test-preload test-drop-in-habits test-mismatch
FULL_TESTS += test-package test-hypre-programs test-distribution test-hypre-builds test-hypre-3.2
# SuperLU_DIST is for linking Debian's static hypre.
TEST_PACKAGES += cmake pkg-config gfortran libsuperlu-dist-dev
FULL_PACKAGES += git libhypre64-dev libhypre64m-dev

ADOPTION_TESTS := test-preload test-drop-in-habits test-mismatch test-package test-hypre-programs \
    test-distribution test-hypre-builds test-hypre-3.2
.PHONY: $(ADOPTION_TESTS)

$(ADOPTION_TESTS): test-%:
	tests/adoption/$*
