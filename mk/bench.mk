# The benchmark of docs/performance.md. It uses Debian's hypre, which Debian's PETSc loads too.

BENCH := $(OUT)/bench
BENCH_RANKS ?= 2
BENCH_RUN = timeout 1800 $(MPIRUN) -np $(BENCH_RANKS)
FULL_TESTS += test-bench

.PHONY: bench bench-program bench-scale test-bench

bench-program: build
	@scripts/packages libpetsc-real-dev pkg-config
	mpicc -std=gnu11 -O3 -march=native -Wall -Wextra -Werror -Iinclude -isystem /usr/include/hypre \
	    $$(pkg-config --cflags-only-I PETSc | sed 's/-I/-isystem /g') bench/*.c -o $(BENCH) \
	    -L$(OUT) -Wl,-rpath,$(OUT) -llowsync -lHYPRE $$(pkg-config --libs PETSc) -lm

bench: bench-program
	$(BENCH_RUN) $(BENCH) speed </dev/null
	$(BENCH_RUN) $(BENCH) sweeps </dev/null
	$(BENCH_RUN) --bind-to none $(BENCH) threads </dev/null
	$(BENCH_RUN) $(BENCH) size </dev/null

bench-scale: bench-program
	@scripts/packages gnuplot-nox
	$(BENCH_RUN) $(BENCH) scale $(OUT)/scale.tsv </dev/null
	gnuplot -c bench/scale.gp $(OUT)/scale.tsv docs/plots/scale.svg

# The benchmark still builds, and its solvers agree.
test-bench: bench-program
	$(BENCH_RUN) $(BENCH) speed tiny </dev/null
