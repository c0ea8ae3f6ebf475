/* What hypre 3.2 added. */
#include "families.h"

#if HYPRE_RELEASE_NUMBER >= 30200
static HYPRE_ParCSRMatrix given_matrix;

static HYPRE_Int note_matrix(HYPRE_Solver data, HYPRE_ParCSRMatrix A, HYPRE_ParVector r,
                             HYPRE_ParVector z)
{
    given_matrix = A;
    return HYPRE_ParCSRDiagScale(data, A, r, z);
}

TEST(flexgmres_gives_the_preconditioner_its_own_matrix_or_else_that_of_solve)
{
    System t = assemble(tridiagonal(T_ROWS)), other = assemble(diagonal(T_ROWS, 2));
    for (int is_given = 0; is_given < 2; is_given++) {
        Solver solver = ours(FLEXGMRES, 30, 1e-8);
        FLEXGMRES->set_preconditioner(solver.handle, note_matrix, no_setup, NULL);
        if (is_given) {
            HYPRE_FlexGMRESSetPrecondMatrix(solver.handle, (HYPRE_Matrix)other.A);
        }
        FLEXGMRES->setup(solver.handle, other.A, t.b, t.x);
        FLEXGMRES->solve(solver.handle, t.A, t.b, t.x);
        CHECK(given_matrix == (is_given ? other.A : t.A));
        fill(t.x, 0);
        Run r = run(solver, &t);
        CHECK(r.was_ours && r.converged);
    }
    discard(&t);
    discard(&other);
}

static void check_lowsync_ran(HYPRE_Solver inner, const System *s)
{
    HYPRE_LowSyncStopReason reason;
    LS(GetStopReason)(inner, &reason);
    CHECK(reason != HYPRE_LOWSYNC_NOT_SOLVED);
    CHECK(hypre_SolverSetupIsDone((hypre_Solver *)inner));
    /* hypre's Setup would have allocated its basis. */
    CHECK(!((hypre_GMRESData *)inner)->p);
    CHECK_EQUAL(HYPRE_GetError(), 0);
    CHECK_AT_MOST(residual_norm(s), 1e-5 * norm(s->b));
}

TEST(pcg_runs_lowsync_through_its_handle)
{
    System s = assemble(convection(10, 2, 0));
    HYPRE_Solver pcg, inner = ours(C_API, 30, 1e-10).handle;
    HYPRE_ParCSRPCGCreate(WORLD, &pcg);
    HYPRE_PCGSetPreconditioner(pcg, inner);
    HYPRE_ParCSRPCGSetup(pcg, s.A, s.b, s.x);
    HYPRE_ParCSRPCGSolve(pcg, s.A, s.b, s.x);
    check_lowsync_ran(inner, &s);
    HYPRE_ParCSRPCGDestroy(pcg);
    HYPRE_SolverDestroy(inner);
    discard(&s);
}

TEST(mgr_runs_lowsync_through_its_handle)
{
    for (int is_smoother = 0; is_smoother < 2; is_smoother++) {
        given("as its %s", is_smoother ? "smoother" : "F-solver");
        System s = assemble(convection(12, 2, 0));
        HYPRE_Solver mgr, inner = ours(C_API, 30, 0).handle;
        HYPRE_Int count = 1, coarse = 0, *points = &coarse;
        LS(SetMaxIter)(inner, 10);
        HYPRE_MGRCreate(&mgr);
        HYPRE_MGRSetCpointsByBlock(mgr, 2, 1, &count, &points);
        HYPRE_MGRSetMaxIter(mgr, 200);
        /* With its default, Jacobi, MGR never calls an F-solver. */
        HYPRE_MGRSetFRelaxMethod(mgr, 2);
        HYPRE_MGRSetMaxGlobalSmoothIters(mgr, is_smoother);
        (is_smoother ? HYPRE_MGRSetGlobalSmootherAtLevel : HYPRE_MGRSetFSolverAtLevel)(mgr, inner, 0);
        HYPRE_MGRSetup(mgr, s.A, s.b, s.x);
        HYPRE_MGRSolve(mgr, s.A, s.b, s.x);
        check_lowsync_ran(inner, &s);
        HYPRE_MGRDestroy(mgr);
        LS(Destroy)(inner);
        discard(&s);
    }
}
#endif
