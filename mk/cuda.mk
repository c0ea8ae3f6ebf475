# The CUDA backend: on a stand-in driver in `make test`, and on a real GPU in `make test-gpu`.

TESTS += test-cuda
FULL_TESTS += test-cuda-full
TEST_PACKAGES += cmake python3-pip
FULL_PACKAGES += jq

CUDA_SWEEP_TESTS = $(CARGO) test --release --locked --workspace --lib backend::cuda -- --ignored

.PHONY: test-cuda test-cuda-full test-gpu

test-cuda test-cuda-full test-gpu: export MPIRUN := $(MPIRUN)

test-cuda: build
	tests/cuda/check-kernels
	tests/cuda/run $(CUDA_SWEEP_TESTS)
	tests/cuda/run tests/cuda/check-standin

# This also rehearses `test-gpu`, with the other NVRTC and more blocks than a warp has lanes.
test-cuda-full: build
	tests/cuda/check-races
	tests/cuda/check-config
	tests/cuda/check-hypre
	tests/cuda/check-vendored
	tests/cuda/run tests/cuda/check-program
	STANDIN_NVRTC=13 STANDIN_MULTIPROCESSORS=40 SIDE=20 tests/cuda/run $(MAKE) test-gpu

test-gpu: build
	$(CUDA_SWEEP_TESTS)
	tests/cuda/check-gpu
