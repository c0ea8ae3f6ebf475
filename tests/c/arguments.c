/* Setters, getters, and what bad arguments do. */
#include "support/solving.h"

/* The call must raise exactly hypre's error for that argument, with a message that has `words`. */
#define CHECK_REFUSED(call, position, words)                                                       \
    do {                                                                                           \
        HYPRE_Int flag = call;                                                                     \
        CHECK_EQUAL(flag, BAD_ARGUMENT(position));                                                 \
        CHECK_EQUAL(HYPRE_GetErrorArg(), position);                                                \
        CHECK_CONTAINS(LS(GetLastError)(), words);                                                 \
        HYPRE_ClearAllErrors();                                                                    \
    } while (0)

/* An option has hypre's default, is the same field in both families, and minds null pointers. */
#define CHECK_OPTION(name, type, value)                                                            \
    do {                                                                                           \
        type ours, theirs;                                                                         \
        given(#name);                                                                              \
        LS(Get##name)(solver, &ours);                                                              \
        HYPRE_GMRESGet##name(oracle, &theirs);                                                     \
        CHECK(ours == theirs && ours != value);                                                    \
        CHECK(LS(Set##name)(solver, value) == 0);                                                  \
        HYPRE_GMRESGet##name(solver, &theirs);                                                     \
        HYPRE_GMRESSet##name(solver, 2 * value);                                                   \
        LS(Get##name)(solver, &ours);                                                              \
        CHECK(theirs == value && ours == 2 * value);                                               \
        CHECK_REFUSED(LS(Set##name)(NULL, value), 1, "null");                                      \
        CHECK_REFUSED(LS(Get##name)(NULL, &ours), 1, "null");                                      \
        CHECK_REFUSED(LS(Get##name)(solver, NULL), 2, "null");                                     \
    } while (0)

TEST(each_twin_shares_its_field_and_default_with_hypre)
{
    HYPRE_Solver solver, oracle, data;
    CHECK(LS(Create)(WORLD, &solver) == 0);
    HYPRE_ParCSRGMRESCreate(WORLD, &oracle);
    CHECK_OPTION(KDim, HYPRE_Int, 17);
    CHECK_OPTION(Tol, HYPRE_Real, 1e-3);
    CHECK_OPTION(AbsoluteTol, HYPRE_Real, 1e-4);
    CHECK_OPTION(ConvergenceFactorTol, HYPRE_Real, 0.25);
    CHECK_OPTION(MinIter, HYPRE_Int, 3);
    CHECK_OPTION(MaxIter, HYPRE_Int, 77);
    CHECK_OPTION(RelChange, HYPRE_Int, 1);
    CHECK_OPTION(SkipRealResidualCheck, HYPRE_Int, 1);
    CHECK_OPTION(StopCrit, HYPRE_Int, 1);
    CHECK_OPTION(Logging, HYPRE_Int, 1);
    CHECK_OPTION(PrintLevel, HYPRE_Int, 2);
    LS(SetPrecond)(solver, HYPRE_ParCSRGMRESSolve, HYPRE_ParCSRGMRESSetup, oracle);
    CHECK(LS(GetPrecond)(solver, &data) == 0 && data == oracle);
    CHECK(LS(Destroy)(solver) == 0);
    HYPRE_ParCSRGMRESDestroy(oracle);
}

#define CHECK_GETTER(name, type)                                                                   \
    do {                                                                                           \
        type result;                                                                               \
        given(#name);                                                                              \
        CHECK(LS(name)(solver, &result) == 0);                                                     \
        CHECK_REFUSED(LS(name)(NULL, &result), 1, "null");                                         \
        CHECK_REFUSED(LS(name)(solver, NULL), 2, "null");                                          \
    } while (0)

TEST(null_handles_and_result_pointers_are_refused)
{
    HYPRE_Solver solver = new_solver(30, 1e-10);
    CHECK_REFUSED(LS(Create)(WORLD, NULL), 2, "null");
    CHECK(LS(Destroy)(NULL) == 0);
    CHECK_REFUSED(LS(SetPrecond)(NULL, HYPRE_ParCSRDiagScale, NULL, NULL), 1, "null");
    CHECK_REFUSED(LS(SetPrecondMatrix)(NULL, NULL), 1, "null");
    CHECK_REFUSED(LS(SetRefSolution)(NULL, NULL), 1, "null");
    CHECK_REFUSED(LS(SetVariant)(NULL, "mgs"), 1, "null");
    CHECK_REFUSED(LS(SetBackend)(NULL, "cpu"), 1, "null");
    CHECK_REFUSED(LS(SetFlexible)(NULL, 1), 1, "null");
    CHECK_REFUSED(LS(SetModifyPC)(NULL, NULL), 1, "null");
    CHECK_REFUSED(LS(SetPipelineDepth)(NULL, 1), 1, "null");
    CHECK_REFUSED(LS(SetThreads)(NULL, 1), 1, "null");
    CHECK_REFUSED(LS(SetMonitor)(NULL, NULL, NULL), 1, "null");
    CHECK_REFUSED(LS(SetTrackOrthogonality)(NULL, 1), 1, "null");
    CHECK_GETTER(GetPrecond, HYPRE_Solver);
    CHECK_GETTER(GetPrecondMatrix, HYPRE_ParCSRMatrix);
    CHECK_GETTER(GetRefSolution, HYPRE_ParVector);
    CHECK_GETTER(GetNumIterations, HYPRE_Int);
    CHECK_GETTER(GetFinalRelativeResidualNorm, HYPRE_Real);
    CHECK_GETTER(GetConverged, HYPRE_Int);
    CHECK_GETTER(GetResidual, HYPRE_ParVector);
    CHECK_GETTER(GetStopReason, HYPRE_LowSyncStopReason);
    CHECK_GETTER(GetStopMessage, const char *);
    CHECK_GETTER(GetReport, HYPRE_LowSyncReport);
    HYPRE_Int entries;
    CHECK_REFUSED(LS(GetHistory)(NULL, 0, NULL, &entries), 1, "null");
    CHECK_REFUSED(LS(GetHistory)(solver, -1, NULL, &entries), 2, "-1");
    CHECK_REFUSED(LS(GetHistory)(solver, 1, NULL, &entries), 3, "null");
    CHECK_REFUSED(LS(GetHistory)(solver, 0, NULL, NULL), 4, "null");
    LS(Destroy)(solver);
}

TEST(an_invalid_option_is_refused_by_name_and_changes_nothing)
{
    HYPRE_Solver solver = new_solver(30, 1e-10);
    CHECK_REFUSED(LS(SetKDim)(solver, 0), 2, "restart");
    CHECK_REFUSED(LS(SetTol)(solver, -1), 2, "tolerance");
    CHECK_REFUSED(LS(SetTol)(solver, NAN), 2, "NaN");
    CHECK_REFUSED(LS(SetAbsoluteTol)(solver, INFINITY), 2, "absolute tolerance");
    CHECK_REFUSED(LS(SetConvergenceFactorTol)(solver, -0.5), 2, "convergence factor");
    CHECK_REFUSED(LS(SetMinIter)(solver, -1), 2, "minimum");
    CHECK_REFUSED(LS(SetMaxIter)(solver, -7), 2, "-7");
    CHECK_REFUSED(LS(SetPrecond)(solver, NULL, NULL, NULL), 2, "null");
    CHECK_REFUSED(LS(SetVariant)(solver, "onesync"), 2, "one-sync");
    CHECK_REFUSED(LS(SetVariant)(solver, "\xff"), 2, "unknown variant");
    CHECK_REFUSED(LS(SetVariant)(solver, NULL), 2, "null");
    CHECK_REFUSED(LS(SetBackend)(solver, "gpu"), 2, "cuda");
    CHECK_REFUSED(LS(SetPipelineDepth)(solver, 0), 2, "depth");
    CHECK_REFUSED(LS(SetThreads)(solver, 0), 2, "thread");
    CHECK_REFUSED(LS(SetThreads)(solver, 1000000), 2, "1000000");

    System t = assemble(tridiagonal(T_ROWS));
    Outcome o = solve_once(solver, &t);
    CHECK_CONVERGED(o, T_STEPS);
    discard(&t);
}

TEST(only_the_first_rank_prints_an_error)
{
    System t = assemble(tridiagonal(T_ROWS));
    HYPRE_Solver solver = new_solver(30, 1e-10);
    for (int in_solve = 0; in_solve < 2; in_solve++) {
        begin_capture(stderr);
        in_solve ? LS(Solve)(solver, t.A, NULL, t.x) : LS(SetKDim)(solver, 0);
        char *text = end_capture();
        CHECK((strstr(text, "lowsync: error: ") != NULL) == (rank == 0));
        free(text);
    }
    LS(Destroy)(solver);
    discard(&t);
}

TEST(setup_and_solve_refuse_objects_that_do_not_fit)
{
    Problem wide = tridiagonal(T_ROWS);
    wide.components = 2;
    System t = assemble(tridiagonal(T_ROWS)), longer = assemble(tridiagonal(60));
    System w = assemble(wide);
    HYPRE_BigInt range[2] = {t.first, t.first + t.local_rows};
    HYPRE_BigInt columns[2] = {longer.first, longer.first + longer.local_rows};
    HYPRE_ParVector empty = hypre_ParVectorCreate(WORLD, T_ROWS, range);
    HYPRE_ParCSRMatrix oblong =
        hypre_ParCSRMatrixCreate(WORLD, T_ROWS, 60, range, columns, 0, 0, 0);
    HYPRE_Solver solver = new_solver(30, 1e-10);

    for (int i = 0; i < 2; i++) {
        HYPRE_PtrToParSolverFcn call = i ? LS(Solve) : LS(Setup);
        CHECK_REFUSED(call(NULL, t.A, t.b, t.x), 1, "null");
        CHECK_REFUSED(call(NULL, NULL, NULL, NULL), 1, "null");
        CHECK_REFUSED(call(solver, NULL, t.b, t.x), 2, "null");
        CHECK_REFUSED(call(solver, t.A, NULL, t.x), 3, "null");
        CHECK_REFUSED(call(solver, t.A, t.b, NULL), 4, "null");
        CHECK_REFUSED(call(solver, oblong, t.b, longer.x), 2, "square");
        CHECK_REFUSED(call(solver, t.A, longer.b, t.x), 3, "60");
        CHECK_REFUSED(call(solver, t.A, t.b, longer.x), 4, "60");
        CHECK_REFUSED(call(solver, t.A, t.b, w.x), 4, "components");
    }
    CHECK_REFUSED(LS(Solve)(solver, t.A, empty, t.x), 3, "initialized");
    CHECK_REFUSED(LS(Solve)(solver, t.A, t.b, t.b), 4, "share");
    HYPRE_GMRESSetKDim(solver, -3);
    CHECK_REFUSED(LS(Solve)(solver, t.A, t.b, t.x), 1, "-3");
    HYPRE_GMRESSetKDim(solver, 30);
    HYPRE_GMRESSetTol(solver, NAN);
    CHECK_REFUSED(LS(Solve)(solver, t.A, t.b, t.x), 1, "tolerance");
    CHECK(norm(t.x) == 0);

    LS(Destroy)(solver);
    HYPRE_ParCSRMatrixDestroy(oblong);
    HYPRE_ParVectorDestroy(empty);
    discard(&w);
    discard(&longer);
    discard(&t);
}

/* It lives in the basis, which the solve would overwrite. */
TEST(a_solvers_own_residual_is_refused_as_its_next_right_hand_side)
{
    System t = assemble(tridiagonal(T_ROWS));
    HYPRE_Solver solver = new_solver(30, 1e-3);
    HYPRE_ParVector r;
    solve(solver, &t);
    LS(GetResidual)(solver, &r);
    CHECK_REFUSED(LS(Solve)(solver, t.A, r, t.x), 3, "right-hand side");
    LS(Destroy)(solver);
    discard(&t);
}

static HYPRE_Solver running;

static HYPRE_Int meddle(void *data, const HYPRE_LowSyncProgress *progress)
{
    System *t = data;
    HYPRE_Int entries;
    if (progress->iteration == 2) {
        CHECK_REFUSED(LS(Solve)(running, t->A, t->b, t->x), 1, "inside its own");
        CHECK_REFUSED(LS(Setup)(running, t->A, t->b, t->x), 1, "inside its own");
        CHECK_REFUSED(LS(GetHistory)(running, 0, NULL, &entries), 1, "inside its own");
        CHECK_REFUSED(LS(Destroy)(running), 1, "inside its own");
        CHECK(LS(SetMaxIter)(running, 4) == 0 && LS(SetMonitor)(running, NULL, NULL) == 0);
    }
    return 0;
}

TEST(a_callback_cannot_reenter_its_solver_and_its_options_wait_for_the_next_solve)
{
    System t = assemble(tridiagonal(T_ROWS));
    running = new_solver(30, 1e-10);
    LS(SetMonitor)(running, meddle, &t);
    Outcome o = solve(running, &t);
    CHECK_CONVERGED(o, T_STEPS);
    CHECK(solve_afresh(running, &t).iterations == 4);
    LS(Destroy)(running);
    discard(&t);
}
