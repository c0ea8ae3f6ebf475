# The mean time step of each solver on each number of ranks, from the real and the simulated lines.
# A line is that of steps.c, behind its round or its ranks.
BEGIN {
    STEPS = 40
    split("GMRES COGMRES in-place auto", solvers)
    OFS = "\t"
}

{ run = $1; solver = $2; step = $3 }

NR == FNR {
    rounds = run
    real_iterations[run, solver] += $5
    real_setup[run, solver] += $6
    real_solve[run, solver] += $8
    if (step > 0 && solver == "auto" && $4 != "kept")
        fail("the real run did not keep its hierarchy at time step " step)
    next
}

{
    if (!(run in is_listed))
        sizes[is_listed[run] = ++size_count] = run
    if (step > 0 && $4 != "kept")
        fail(run " ranks did not keep their hierarchy at time step " step)
    key = run SUBSEP solver SUBSEP step
    iterations[key] = $5; setup[key] = $6; solve[key] = $8; reducing[key] = $9
    exchanges[key] = $10; reductions[key] = $11; longest[key] = $12; products[key] = $13
}

function fail(why) {
    print "time-step.awk: " why >"/dev/stderr"
    exit has_failed = 1
}

# The least of the real run's rounds, since whatever else runs on the machine only adds time.
function least(seconds, solver,    round, best) {
    best = seconds[1, solver]
    for (round = 2; round <= rounds; round++)
        if (seconds[round, solver] < best)
            best = seconds[round, solver]
    return best
}

function mean(values) {
    return (values[first] + values[second] + (STEPS - 2) * values[usual]) / STEPS
}

function report(ranks, solver,    is_hypre, setting_up, computing, network, whole) {
    is_hypre = solver ~ /GMRES/
    usual = ranks SUBSEP solver SUBSEP (is_hypre ? 0 : 20)
    first = is_hypre ? usual : ranks SUBSEP "auto" SUBSEP 0
    second = solver == "auto" ? ranks SUBSEP solver SUBSEP 1 : usual
    # hypre's Setup ran within lowsync's, which adds what a Setup that keeps takes.
    setting_up = mean(setup) - is_hypre * setup[ranks, "auto", 20]
    computing = least(real_setup, solver) / STEPS
    computing += least(real_solve, solver) * mean(iterations) / real_iterations[1, solver]
    if (solver == "auto")
        computing += longest[second] / STEPS + mean(products)
    network = setting_up + mean(solve)
    whole = computing + network
    if (solver == "GMRES")
        hypres = whole
    printf "%d\t%s\t%.1f\t%.1f\t%.1f\t%.3f\t%.3f\t%.3f\t%.3f\t%.3f\t%.3f\t%.2f\n", ranks, solver,
        mean(iterations), exchanges[usual] / iterations[usual], reductions[usual] / iterations[usual],
        1e3 * computing, 1e3 * setting_up, 1e3 * (mean(solve) - mean(reducing)), 1e3 * mean(reducing),
        1e3 * network, 1e3 * whole, hypres / whole
}

END {
    if (has_failed)
        exit 1
    print "ranks", "solver", "iterations", "exchanges", "reductions", "computing", "Setup", "halos",
        "reducing", "network", "time step", "speed-up"
    for (i = 1; i <= size_count; i++)
        for (j = 1; j in solvers; j++)
            report(sizes[i], solvers[j])
}
