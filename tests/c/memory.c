/* Allocations, and memory over many solves. */
#include <malloc.h>

#include "support/probes.h"
#include "support/solving.h"

static HYPRE_Int watch(void *data, const HYPRE_LowSyncProgress *progress)
{
    (void)data, (void)progress;
    return 0;
}

/* On a single rank each of hypre's matvecs allocates alike, so the rest would be ours. It
 * makes one per cycle, for the true residual. */
TEST_EACH_VARIANT(a_repeated_solve_allocates_only_inside_hypres_matvec)
{
    System t = assemble_on(hypre_MPI_COMM_SELF, tridiagonal(T_ROWS));
    long per_matvec = 0;
    for (int round = 0; round < 2; round++) {
        probes.allocations = 0;
        HYPRE_ParCSRMatrixMatvec(1, t.A, t.b, 0, t.x);
        per_matvec = probes.allocations;
    }
    for (int all_options = 0; all_options < 2; all_options++) {
        Preconditioner echo = {.kind = IDENTITY};
        HYPRE_Solver solver = new_solver(30, 1e-10);
        LS(SetBackend)(solver, "cpu");
        LS(SetThreads)(solver, 1);
        precondition(solver, &echo);
        LS(SetFlexible)(solver, all_options);
        LS(SetRelChange)(solver, all_options);
        LS(SetTrackOrthogonality)(solver, all_options);
        LS(SetMonitor)(solver, all_options ? watch : NULL, NULL);
        for (int round = 0; round < 2; round++) {
            given("all options %d, round %d", all_options, round);
            HYPRE_LowSyncReport report;
            fill(t.x, 0);
            probes.allocations = 0;
            LS(Solve)(solver, t.A, t.b, t.x);
            LS(GetReport)(solver, &report);
            long ours = probes.allocations - per_matvec * report.cycles;
            CHECK_RANGE(ours, round ? 0 : 1, round ? 0 : INFINITY);
        }
        LS(Destroy)(solver);
    }
    discard(&t);
}

static void check_flat(bool recreates)
{
    enum { WARM_UP = 50, ROUNDS = 1000 };
    System s = assemble_on(hypre_MPI_COMM_SELF, diagonal(500, 3));
    HYPRE_Solver solver = new_solver(30, 1e-10);
    double heap = 0, mapped = 0;
    for (int round = -WARM_UP; round < ROUNDS; round++) {
        if (round == 0) {
            mapped = mapped_bytes();
            heap = heap_bytes();
        }
        if (recreates) {
            LS(Destroy)(solver);
            solver = new_solver(30, 1e-10);
        }
        fill(s.x, 0);
        LS(Setup)(solver, s.A, s.b, s.x);
        LS(Solve)(solver, s.A, s.b, s.x);
    }
    /* Even the smallest block, or one page, lost in each round would exceed these. */
    CHECK_AT_MOST(heap_bytes() - heap, 16 * ROUNDS);
    CHECK_AT_MOST(mapped_bytes() - mapped, 2048 * ROUNDS);
    UNLESS_CGS1(CHECK(HYPRE_GetError() == 0));
    LS(Destroy)(solver);
    discard(&s);
}

TEST_EACH_VARIANT(memory_is_flat_over_a_thousand_rounds)
{
    for (int recreates = 0; recreates < 2 && !skipped_under_valgrind(); recreates++) {
        given(recreates ? "Create to Destroy" : "Setup and Solve");
        check_flat(recreates);
    }
}

/* Resident memory that one full cycle adds, in vectors. */
static double footprint(System *s, HYPRE_Solver solver, HYPRE_PtrToParSolverFcn setup,
                        HYPRE_PtrToParSolverFcn run)
{
    Preconditioner echo = {.kind = IDENTITY};
    precondition(solver, &echo);
    HYPRE_GMRESSetMaxIter(solver, 20);
    fill(s->x, 0);
    malloc_trim(0);
    double before = resident_bytes();
    setup(solver, s->A, s->b, s->x);
    run(solver, s->A, s->b, s->x);
    double added = resident_bytes() - before;
    HYPRE_ParCSRGMRESDestroy(solver);
    return added / (double)sizeof(double) / s->local_rows;
}

TEST(resident_memory_is_at_most_hypres_plus_four_vectors)
{
    if (ranks > 1) {
        skip("one rank shows it");
    }
    if (skipped_under_valgrind()) {
        return;
    }
    System s = assemble(tridiagonal(500000));
    fill_noise(s.b, 0);
    double ours = footprint(&s, new_solver(20, 1e-14), LS(Setup), LS(Solve));
    double theirs = footprint(&s, new_hypre_solver(20, 1e-14), HYPRE_ParCSRGMRESSetup,
                              HYPRE_ParCSRGMRESSolve);
    CHECK_RANGE(ours, 20, theirs + 4);
    discard(&s);
}
