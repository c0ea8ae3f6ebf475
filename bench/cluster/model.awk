# A model of a time step on more ranks than can be simulated, with 8,000 rows on each.
#
# It derives the levels, and a rank's neighbours on each, from the number of ranks. That gives the
# growth of a Setup's and an iteration's network time. The smallest simulation sets their size, and the
# others check the result. Iterations and computing are those of the largest simulation.
BEGIN {
    FS = OFS = "\t"
    ROWS = 8000; FOLDED_ROWS = 3000; COARSEST_ROWS = 9
    # Microseconds: a message's journey, its work at both ends, a stage of a reduction, a value in it.
    LATENCY = 2; MESSAGE = 0.4; STAGE = 1.3; VALUE = 0.001
}

NR > 1 {
    if (!($2 in base)) {
        solvers[++count] = $2
        base[$2] = $1; reductions[$2] = $5; setup[$2] = $7; iteration[$2] = ($8 + $9) / $3
    }
    iterations[$2] = $3; computing[$2] = $6
    if ($1 != base[$2])
        printf "The model's network time for %s on %d ranks is %.2f ms, which is %+.0f%% off.\n",
            $2, $1, network($2, $1), 100 * (network($2, $1) / $10 - 1)
}

function min(a, b) { return a < b ? a : b }
function max(a, b) { return a > b ? a : b }
function stages(ranks) { return log(ranks) / log(2) }

# Aggressive coarsening comes first.
function coarser(rows, level) { return rows / (level == 0 ? 16.5 : level == 1 ? 4.5 : 6) }

# A coarse row reaches about two rows in each direction, so ranks with few rows have many neighbours.
function exchange(ranks, rows, level,    side, neighbours) {
    side = max(rows / ranks, 1) ^ (1 / 3)
    neighbours = level == 0 ? 6 : max(26, (1 + 4 / side) ^ 3 - 1)
    return LATENCY + MESSAGE * min(neighbours, min(ranks, rows) - 1)
}

# On each level a Setup makes exchanges and reductions in about equal numbers.
function setup_growth(ranks,    rows, level, time) {
    for (rows = ROWS * ranks; rows > COARSEST_ROWS; rows = coarser(rows, level++))
        time += exchange(ranks, rows, level + 0) + STAGE * stages(ranks)
    return time
}

# A level takes six exchanges: for two sweeps each way, and the two transfers.
function iteration_growth(solver, ranks,    rows, level, time, last) {
    last = solver == "auto" ? FOLDED_ROWS : COARSEST_ROWS
    for (rows = ROWS * ranks; rows > last; rows = coarser(rows, level++))
        time += 6 * exchange(ranks, rows, level + 0)
    return time + stages(ranks) * (STAGE * reductions[solver] + VALUE * rows)
}

function network(solver, ranks,    each) {
    each = iteration[solver] * iteration_growth(solver, ranks) / iteration_growth(solver, base[solver])
    return setup[solver] * setup_growth(ranks) / setup_growth(base[solver]) + iterations[solver] * each
}

function time_step(solver, ranks) { return computing[solver] + network(solver, ranks) }

END {
    line = "ranks"
    for (i = 1; i <= count; i++)
        line = line OFS solvers[i]
    print line >table
    for (ranks = 64; ranks <= 65536; ranks *= 4) {
        line = ranks
        for (i = 1; i <= count; i++)
            line = line OFS time_step(solvers[i], ranks)
        print line >table
        if (ranks >= 1024)
            printf "Projected on %d ranks: auto takes %.1f ms, %.1f times faster than hypre's GMRES.\n",
                ranks, time_step("auto", ranks), time_step("GMRES", ranks) / time_step("auto", ranks)
    }
}
