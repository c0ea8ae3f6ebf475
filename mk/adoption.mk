# The drop-in, the installed package, and other builds of hypre.

TESTS += test-preload test-package
FULL_TESTS += test-hypre-programs test-distribution test-hypre-builds
# SuperLU_DIST is for linking Debian's static hypre.
TEST_PACKAGES += cmake pkg-config gfortran libsuperlu-dist-dev
FULL_PACKAGES += git libhypre64-dev libhypre64m-dev

ADOPTION_TESTS := test-preload test-package test-hypre-programs test-distribution test-hypre-builds
.PHONY: $(ADOPTION_TESTS)

$(ADOPTION_TESTS): test-%:
	tests/adoption/$*
