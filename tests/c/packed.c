/* Packed levels: hypre's operator and iterations, from a copy that is never stale. */
#include <sys/resource.h>

#include "support/amg.h"
#include "support/probes.h"
#include "support/stepping.h"

static bool is_packed(HYPRE_Solver solver)
{
    return strstr(form_of(solver), "packed") != NULL;
}

/* Double precision gives hypre's operator to rounding, and mixed to that of single precision. */
static void check_operator(HYPRE_Solver solver, HYPRE_Solver amg, System *s)
{
    double angle = angle_to_hypres_cycle(solver, amg, s);
    bool is_mixed = largest(WORLD, !strcmp(form_of(solver), "packed-mixed"));
    CHECK_AT_MOST(angle, is_mixed ? 1e-5 : 1e-12);
    CHECK_CONTAINS(cycle_of(solver), "lowsync");
}

TEST(a_packed_cycle_equals_hypres_under_random_settings)
{
    if (!start_keeping()) {
        return;
    }
    int cases = getenv("UNDER_VALGRIND") ? 8 : 60, packed = 0, mixed = 0;
    for (int seed = 5000 * ranks; seed < 5000 * ranks + cases; seed++) {
        given("seed %d", seed);
        System s = assemble(some_problem(seed));
        fill_noise(s.b, seed);
        HYPRE_Solver amg = some_cycle(seed), solver = new_solver_with(amg, 5, 0);
        LS(SetReuse)(solver, "auto");
        /* Each rank chooses its form alone. */
        bool declines = pick(seed, 30, 5) == 0 && rank == 1;
        LS(SetAMGCycle)(solver, declines ? "in-place" : "auto");
        for (int round = 0; round < 3; round++) {
            check_operator(solver, amg, &s);
        }
        CHECK(!(declines && is_packed(solver)));
        packed += is_packed(solver);
        mixed += !strcmp(form_of(solver), "packed-mixed");
        LS(Destroy)(solver);
        HYPRE_BoomerAMGDestroy(amg);
        discard(&s);
    }
    CHECK_RANGE(packed, cases / 3, cases);
    CHECK_RANGE(mixed, cases / 20, packed - 1);
}

TEST(only_auto_packs_and_only_from_the_second_solve)
{
    if (!start_keeping()) {
        return;
    }
    System s = assemble(convection(12, 3, 0));
    const char *cases[][3] = {
        {"off", "auto", "in-place"},         {"same", "lowsync", "in-place"},
        {"auto", "in-place", "in-place"},    {"auto", "auto", "packed-mixed"},
        {"auto", "lowsync", "packed-mixed"}, {"auto", "hypre", ""},
    };
    for (int i = 0; i < COUNT(cases); i++) {
        start_keeping();
        for (int time_step = 0; time_step < 3; time_step++) {
            given("reuse %s, cycle %s, time step %d", cases[i][0], cases[i][1], time_step);
            Handles h = new_handles(cases[i][0], production);
            LS(SetAMGCycle)(h.gmres, cases[i][1]);
            run_step(h, &s);
            const char *expected = time_step > 0 || !*cases[i][2] ? cases[i][2] : "in-place";
            CHECK(!strcmp(form_of(h.gmres), expected));
            destroy(h);
        }
    }
    discard(&s);
}

TEST(a_solver_without_auto_ignores_the_copy_that_another_has_made)
{
    if (!start_keeping()) {
        return;
    }
    System s = assemble(convection(12, 3, 0));
    HYPRE_ParVector first = new_vector(&s, 0);
    Handles h = new_handles("off", production);
    run_step(h, &s);
    HYPRE_ParVectorCopy(s.x, first);
    for (int round = 0; round < 3; round++) {
        LS(SetReuse)(h.gmres, round < 2 ? "auto" : "off");
        solve_afresh(h.gmres, &s);
        CHECK_EQUAL(is_packed(h.gmres), round == 1);
    }
    CHECK_AT_MOST(distance(s.x, first), 0);
    destroy(h);
    HYPRE_ParVectorDestroy(first);
    discard(&s);
}

static void scale_first_entry(hypre_CSRMatrix *M)
{
    if (hypre_CSRMatrixNumNonzeros(M) > 0) {
        hypre_CSRMatrixData(M)[0] *= 1.5;
    }
}

/* Each row of the grid trades its last neighbour for the one after. The values stay. */
static void move_entries(hypre_CSRMatrix *M)
{
    for (int i = 0; i < hypre_CSRMatrixNumRows(M); i++) {
        HYPRE_Int *column = &hypre_CSRMatrixJ(M)[hypre_CSRMatrixI(M)[i + 1] - 1];
        *column += *column > i + 1 && *column + 1 < hypre_CSRMatrixNumCols(M);
    }
}

TEST(a_copy_follows_whatever_the_program_changes_between_solves)
{
    if (!start_keeping()) {
        return;
    }
    System s = assemble(convection(12, 3, 1)), other = assemble(convection(12, 3, 1.2));
    Handles h = new_handles("auto", production);
    for (int change = 0; change < 8; change++) {
        given("change %d", change);
        if (change == 1) {
            scale_first_entry(hypre_ParCSRMatrixDiag(s.A));
        } else if (change == 2 && is_last_rank()) {
            scale_first_entry(hypre_ParCSRMatrixOffd(s.A));
        } else if (change == 3 && is_last_rank()) {
            move_entries(hypre_ParCSRMatrixDiag(s.A));
        } else if (change == 5) {
            HYPRE_BoomerAMGSetCycleRelaxType(h.amg, 12, 2);
        } else if (change == 6) {
            HYPRE_BoomerAMGSetStrongThreshold(h.amg, 0.7);
            HYPRE_BoomerAMGSetup(h.amg, s.A, s.b, s.x);
        } else if (change == 7) {
            HYPRE_ParCSRMatrixMatvec(1, other.A, other.b, 0, other.x);
            HYPRE_BoomerAMGSetup(h.amg, other.A, other.b, other.x);
        }
        for (int round = 0; round < 3; round++) {
            check_operator(h.gmres, h.amg, change == 4 ? &other : &s);
        }
        CHECK(is_packed(h.gmres));
    }
    destroy(h);
    discard(&other);
    discard(&s);
}

/* Solves twice, and compares the second solve with one by hypre's V-cycle on the same hierarchy. */
static void check_iterations(Problem problem, Settings settings, int restart, double tolerance,
                             const char *form)
{
    start_keeping();
    System s = assemble(problem);
    /* A right-hand side of this kind allows the tightest tolerance at any contrast. */
    fill_noise(s.x, 1);
    HYPRE_ParCSRMatrixMatvec(1, s.A, s.x, 0, s.b);
    Handles h = new_handles("auto", settings);
    LS(SetKDim)(h.gmres, restart);
    LS(SetTol)(h.gmres, tolerance);
    solve_afresh(h.gmres, &s);
    Outcome ours = solve_afresh(h.gmres, &s);
    CHECK_CONTAINS(form_of(h.gmres), form);
    HYPRE_Solver hypre = new_hypre_solver(restart, tolerance);
    HYPRE_ParCSRGMRESSetPrecond(hypre, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, h.amg);
    HYPRE_Int theirs = solve_with_hypre(hypre, &s).iterations;
    UNLESS_CGS1(CHECK(ours.converged); CHECK_AT_MOST(ours.iterations, theirs + theirs / 40));
    destroy(h);
    discard(&s);
}

static void jacobi(HYPRE_Solver amg)
{
    HYPRE_BoomerAMGSetRelaxType(amg, 18);
}

TEST(packed_levels_take_hypres_iterations_at_any_contrast_aspect_ratio_and_tolerance)
{
    if (!start_keeping() || skipped_under_valgrind()) {
        return;
    }
    Problem (*const families[])(int, double) = {inclusion, anisotropic, stiff_links};
    for (int i = 0; i < COUNT(families); i++) {
        for (double factor = 10; factor <= 1e7; factor *= 1000) {
            for (double tolerance = 1e-5; tolerance > 1e-13; tolerance *= 1e-7) {
                given("family %d, factor %g, tolerance %g", i, factor, tolerance);
                const char *form = factor < 100 ? "packed-mixed" : "packed";
                check_iterations(families[i](14, factor), production, 40, tolerance, form);
                check_iterations(families[i](14, factor), jacobi, 40, tolerance, form);
            }
        }
    }
}

TEST_EACH_VARIANT(mixed_precision_takes_hypres_iterations_at_any_scale_and_restart)
{
    if (!start_keeping() || skipped_under_valgrind()) {
        return;
    }
    for (double scale = 1e-40; scale < 1e41; scale *= 1e40) {
        int restart = scale < 1e-9 ? 3 : scale < 1e9 ? 8 : 40;
        given("scale %g, restart %d", scale, restart);
        check_iterations(times(scale, inclusion(12, 100)), production, restart, 1e-11, "mixed");
    }
}

/* Rounding has the last word on a singular coarsest level, so the two precisions differ. */
TEST(a_hierarchy_on_which_mixed_precision_shows_is_packed_in_double)
{
    if (!start_keeping()) {
        return;
    }
    System s = assemble(neumann(12, 3));
    fill_noise(s.x, 1);
    HYPRE_ParCSRMatrixMatvec(1, s.A, s.x, 0, s.b);
    Handles h = new_handles("auto", production);
    HYPRE_Int iterations = run_step(h, &s).outcome.iterations;
    Outcome o = solve_afresh(h.gmres, &s);
    CHECK_CONVERGED(o, iterations);
    CHECK(!strcmp(form_of(h.gmres), "packed"));
    destroy(h);
    discard(&s);
}

TEST(packed_levels_give_the_same_bits_on_any_number_of_threads)
{
    if (!start_keeping() || skipped_under_valgrind()) {
        return;
    }
    System s = assemble(convection(30, 3, 1));
    HYPRE_ParVector first = new_vector(&s, 0);
    Handles h = new_handles("auto", production);
    HYPRE_BoomerAMGSetCycleRelaxType(h.amg, 12, 2);
    run_step(h, &s);
    for (int threads = 1; threads <= 3; threads++) {
        given("%d threads", threads);
        LS(SetThreads)(h.gmres, threads);
        CHECK(solve_afresh(h.gmres, &s).converged && is_packed(h.gmres));
        if (threads == 1) {
            HYPRE_ParVectorCopy(s.x, first);
        }
        CHECK_AT_MOST(distance(s.x, first), 0);
    }
    destroy(h);
    HYPRE_ParVectorDestroy(first);
    discard(&s);
}

TEST(too_little_memory_for_a_copy_is_no_error)
{
    if (ranks > 1) {
        skip("one rank shows it");
    }
    if (skipped_under_valgrind() || !start_keeping()) {
        return;
    }
    System s = assemble(convection(48, 3, 1));
    double copies[2];
    for (int is_limited = 0; is_limited < 2; is_limited++) {
        Handles h = new_handles("auto", production);
        HYPRE_Int iterations = run_step(h, &s).outcome.iterations;
        /* Whatever the heap has free is taken up, so that the limit decides. */
        enum { BLOCK = 1 << 16, MOST_BLOCKS = 1 << 13 };
        static void *blocks[MOST_BLOCKS];
        int count = 0;
        for (double mapped = mapped_bytes(); count < MOST_BLOCKS && mapped_bytes() <= mapped;) {
            blocks[count++] = malloc(BLOCK);
        }
        struct rlimit usual;
        getrlimit(RLIMIT_AS, &usual);
        rlim_t tight = (rlim_t)mapped_bytes() + (8 << 20);
        setrlimit(RLIMIT_AS, &(struct rlimit){is_limited ? tight : usual.rlim_cur, usual.rlim_max});
        fill(s.x, 0);
        copies[is_limited] = -heap_bytes();
        HYPRE_Int flag = LS(Solve)(h.gmres, s.A, s.b, s.x), now;
        copies[is_limited] += heap_bytes();
        setrlimit(RLIMIT_AS, &usual);
        LS(GetNumIterations)(h.gmres, &now);
        CHECK_EQUAL(flag, 0);
        CHECK_EQUAL(now, iterations);
        while (count > 0) {
            free(blocks[--count]);
        }
        destroy(h);
        start_keeping();
    }
    CHECK_AT_MOST(copies[1], copies[0] / 2);
    discard(&s);
}

static long page_faults(void)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_minflt;
}

TEST(under_auto_a_new_solver_takes_over_the_last_ones_pages)
{
    if (ranks > 1) {
        skip("one rank shows it");
    }
    if (skipped_under_valgrind() || !start_keeping()) {
        return;
    }
    System s = assemble(convection(36, 3, 1));
    double vector = 8.0 * s.local_rows, grown = 0;
    long faults = 0;
    for (int time_step = 0; time_step < 4; time_step++) {
        Handles h = new_handles("auto", production);
        LS(Setup)(h.gmres, s.A, s.b, s.x);
        fill(s.x, 0);
        grown = -resident_bytes(), faults = -page_faults();
        CHECK_EQUAL(LS(Solve)(h.gmres, s.A, s.b, s.x), 0);
        grown += resident_bytes(), faults += page_faults();
        destroy(h);
    }
    /* The solve writes some 25 vectors. */
    CHECK_AT_MOST(grown, 2 * vector);
    CHECK_AT_MOST(faults, 2 * vector / 4096);
    start_keeping();
    discard(&s);
}
