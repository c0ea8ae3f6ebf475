# The benchmark of docs/performance.md. It uses Debian's hypre, which Debian's PETSc loads too.

BENCH := $(OUT)/bench
BENCH_RANKS ?= 2
BENCH_RUN = timeout 1800 $(MPIRUN) -np $(BENCH_RANKS)
FULL_TESTS += test-bench

.PHONY: bench bench-program bench-steps steps-program steps-petsc test-bench

PETSC_CFLAGS = $$(pkg-config --cflags-only-I PETSc | sed 's/-I/-isystem /g')

bench-program: build
	@scripts/packages libpetsc-real-dev pkg-config
	mpicc -std=gnu11 -O3 -march=native -Wall -Wextra -Werror -Iinclude -isystem /usr/include/hypre \
	    $(PETSC_CFLAGS) bench/*.c -o $(BENCH) \
	    -L$(OUT) -Wl,-rpath,$(OUT) -llowsync -lHYPRE $$(pkg-config --libs PETSc) -lm

# `make demo` runs this one too, so it takes hypre's flags from an installed lowsync.
STAGE := $(OUT)/stage
STAGED = PKG_CONFIG_PATH="$(STAGE)/lib/pkgconfig" pkg-config lowsync --variable

steps-program: build
	@scripts/packages pkg-config
	@$(MAKE) --no-print-directory install PREFIX="$(STAGE)" LIBDIR=lib DESTDIR= >/dev/null
	@$(CC) -std=gnu11 -O2 -Wall -Wextra -Werror $$($(STAGED) hypre_cflags | sed 's/-I/-isystem /g') \
	    bench/steps/steps.c -o $(OUT)/steps $$($(STAGED) hypre_libs) -lm

steps-petsc: build
	@scripts/packages libpetsc-real-dev pkg-config
	mpicc -std=gnu11 -O2 -Wall -Wextra -Werror $(PETSC_CFLAGS) bench/steps/petsc.c -o $(OUT)/$@ \
	    $$(pkg-config --libs PETSc) -lm

STEPS_RUN = bench/steps/run $(OUT)/steps $(OUT)/liblowsync_preload.so $(BENCH_RUN)

bench-steps: steps-program steps-petsc
	$(STEPS_RUN)

bench: bench-program steps-program steps-petsc
	$(BENCH_RUN) $(BENCH) speed </dev/null
	$(BENCH_RUN) $(BENCH) sweeps </dev/null
	$(BENCH_RUN) --bind-to none $(BENCH) threads </dev/null
	$(BENCH_RUN) $(BENCH) size </dev/null
	$(STEPS_RUN)

# The benchmark still builds, and its solvers agree.
test-bench: bench-program steps-program steps-petsc
	SIDE=12 STEPS=6 ROUNDS=1 $(STEPS_RUN)
	$(BENCH_RUN) $(BENCH) speed tiny </dev/null
