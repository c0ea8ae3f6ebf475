#!/bin/sh
# Runs the paper's experiments, or those named. docs/experiments.md describes them.
#
#   MATRIX, RHS  files to use in place of the generated stand-in
#   RANKS        ranks for the timed experiments (2)
#   STEPS        the iterations of "accuracy" (22)
#   RESTARTS     the list of "restarts" (5,10,20,40,72)
#   RESULTS      the folder for tables and plots (target/experiments)
set -eu

lowsync=${LOWSYNC:-target/release/lowsync}
results=${RESULTS:-target/experiments}
timed=${RANKS:-2}
stable=cgs2,two-sync,lagged-cgs2,dcgs2
papers=mgs,cgs1,cgs2,two-sync,one-sync,pipelined

# compare RANKS PROBLEM FLAG...
compare() {
    ranks=$1 problem=$2
    shift 2
    if [ -n "${MATRIX:-}" ]; then
        set -- "$MATRIX" ${RHS:+--rhs "$RHS"} "$@"
    else
        set -- --problem "$problem" "$@"
    fi
    set -- "$lowsync" compare "$@"
    if [ "$ranks" -gt 1 ]; then
        set -- "${MPIRUN:-mpirun}" -np "$ranks" "$@"
    fi
    # Status 1 is a result: some experiments ask for more than any solver can reach.
    table=$("$@" </dev/null) || [ $? -eq 1 ]
    printf '$ %s\n%s\n\n' "$*" "${table:?no table was printed}" | tee -a "$results/$name.txt"
}

diagonal() {
    compare 1 diagonal --precond none --restart 95 --max-iter 95 --tol 0 \
        --variant "mgs,one-sync,cgs1,$stable" --repeat 1 --plot "$results/diagonal.svg"
}

accuracy() {
    compare 1 poisson:287x288 --amg-coarsening ruge-stueben --amg-interpolation classical \
        --restart "${STEPS:-22}" --max-iter "${STEPS:-22}" --tol 0 \
        --variant "mgs,one-sync,$stable" --repeat 1 --plot "$results/accuracy.svg"
}

restarts() {
    compare "$timed" convection-diffusion:88 --precond none --tol 1e-6 \
        --restart "${RESTARTS:-5,10,20,40,72}" \
        --variant "$papers" --repeat 1 --plot "$results/restarts.svg"
}

tolerances() {
    for tolerance in 1e-13 1e-15; do
        compare "$timed" heat:513x1025 --amg-levels 3 --amg-smoother l1-jacobi --amg-cycle hypre \
            --restart 72 --max-iter 200 --tol "$tolerance" --variant "$papers" --repeat 2
    done
}

lighter() {
    cycle() { compare "$timed" poisson:80 --restart 72 --variant auto --repeat 3 "$@"; }
    cycle --amg-smoother symmetric-gauss-seidel --amg-sweeps 2
    cycle
    cycle --amg-smoother l1-jacobi
    cycle --amg-smoother l1-jacobi --amg-aggressive 1
    cycle --amg-smoother l1-jacobi --amg-levels 3
}

[ $# -gt 0 ] || set -- diagonal accuracy restarts tolerances lighter
mkdir -p "$results"
for name; do
    case $name in
    diagonal | accuracy | restarts | tolerances | lighter)
        : >"$results/$name.txt"
        "$name"
        ;;
    *)
        echo "unknown experiment $name; choose from diagonal, accuracy, restarts, tolerances, lighter" >&2
        exit 2
        ;;
    esac
done
