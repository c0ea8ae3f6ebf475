# The device path: emulated in `make test`, and on a real GPU in `make test-gpu`.

TESTS += test-cuda test-device
FULL_TESTS += test-cuda-full test-device-full
TEST_PACKAGES += cmake jq libthrust-dev python3-pip

CUDA_SWEEP_TESTS = $(CARGO) test --release --locked --workspace --lib backend::cuda -- --ignored

.PHONY: test-cuda test-cuda-full test-device test-device-full test-gpu

test-cuda test-cuda-full test-device test-device-full test-gpu: export MPIRUN := $(MPIRUN)

test-cuda: build
	tests/cuda/check-kernels
	tests/cuda/run $(CUDA_SWEEP_TESTS)
	tests/cuda/run tests/cuda/check-standin

test-device: build
	tests/device/run tests/device/check-solves
	tests/device/run tests/device/check-program
	tests/device/run tests/device/check-cycle

test-cuda-full: build
	tests/cuda/check-races
	tests/cuda/check-config
	tests/cuda/check-hypre
	tests/cuda/check-vendored

# The second command rehearses `test-gpu` with the other NVRTC, and with more blocks than a warp has lanes.
test-device-full: build
	tests/device/run tests/device/check-reuse
	STANDIN_NVRTC=13 STANDIN_MULTIPROCESSORS=40 SIDE=8 CUBE=6 STEPS=4 tests/device/run $(MAKE) test-gpu
	MEMORY=device RANKS=1 SEEDS=1 MODES="off same auto api-auto" tests/device/run tests/sequences/run random
	MEMORY=device RANKS=2 SEEDS=1 MODES=auto tests/device/run tests/sequences/run random
	RANKS=2 tests/device/run tests/c/run
	STANDIN_HYPRE=managed tests/device/run tests/device/check-solves
	STANDIN_HYPRE=managed tests/device/run tests/device/check-reuse
	STANDIN_HYPRE=managed tests/device/run tests/device/check-cycle

test-gpu: build steps-program
	$(CUDA_SWEEP_TESTS)
	tests/cuda/check-gpu
