# Many ranks: the simulated cluster of docs/scale.md, and the comparison with hypre on 16 real ones.

FULL_TESTS += test-ranks

.PHONY: bench-latency bench-scale cluster-program test-ranks

cluster-program: build
	mpicc -std=gnu11 -O2 -Wall -Wextra -Werror -Iinclude -isystem /usr/include/hypre -isystem bench/steps \
	    bench/cluster/steps.c -o $(OUT)/cluster-steps -L$(OUT) -Wl,-rpath,$(OUT) -llowsync -lHYPRE -lm

bench-scale: cluster-program
	@scripts/packages libsimgrid-dev gnuplot-nox
	bench/cluster/run $(OUT)/scale $(OUT)/cluster-steps $(BENCH_RUN)
	gnuplot -c bench/scale.gp $(OUT)/scale docs/plots/scale.svg

bench-latency: bench-program
	$(BENCH_RUN) $(BENCH) latency </dev/null

# It also shows that the cluster's program still builds.
test-ranks: cluster-program
	tests/ranks/run
