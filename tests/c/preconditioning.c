/* The preconditioner's contract, flexible mode, and solvers inside solvers. */
#include "support/solving.h"

TEST_EACH_VARIANT(a_varying_preconditioner_needs_flexible_mode_but_never_misleads)
{
    System t = assemble(tridiagonal(T_ROWS));
    Preconditioner varying = {.kind = IDENTITY, .then = alternate_scale};
    HYPRE_Solver solver = new_solver(30, 1e-10);
    precondition(solver, &varying);
    if (!solve(solver, &t).converged) {
        UNLESS_CGS1(CHECK_CONTAINS(LS(GetLastError)(), "flexible"));
    }
    LS(SetFlexible)(solver, 1);
    Outcome o = solve_afresh(solver, &t);
    CHECK_CONVERGED(o, T_STEPS);
    UNLESS_CGS1(CHECK_EQUAL(o.report.preconditioner_applications, T_STEPS));
    CHECK(!varying.saw_dirty_output);
    LS(Destroy)(solver);
    discard(&t);
}

typedef struct {
    Preconditioner base;
    int calls;
    double residuals[1000];
} Adaptive;

static HYPRE_Int modify(HYPRE_Solver data, HYPRE_Int iteration, HYPRE_Real residual)
{
    Adaptive *self = (Adaptive *)data;
    CHECK_EQUAL(self->calls, self->base.calls);
    UNLESS_CGS1(CHECK_EQUAL(iteration, self->calls + 1));
    self->residuals[self->calls++] = residual;
    return 0;
}

TEST_EACH_VARIANT(modify_pc_runs_before_each_application_with_the_current_residual)
{
    System t = assemble(tridiagonal(T_ROWS));
    Adaptive adaptive = {.base = {.kind = IDENTITY, .then = alternate_scale}};
    HYPRE_Solver solver = new_solver(30, 1e-10);
    precondition(solver, &adaptive.base);
    LS(SetModifyPC)(solver, modify);
    LS(SetMaxIter)(solver, 500);
    Outcome o = solve(solver, &t);
    CHECK_CONVERGED(o, T_STEPS);
    CHECK_EQUAL(adaptive.calls, adaptive.base.calls);

    HYPRE_LowSyncProgress history[T_STEPS];
    HYPRE_Int entries;
    LS(GetHistory)(solver, T_STEPS, history, &entries);
    for (int i = 0; i < T_STEPS && i < entries; i++) {
        UNLESS_CGS1(CHECK_NEAR(adaptive.residuals[i] / history[i].residual, 1, 1e-3));
    }
    LS(Destroy)(solver);
    discard(&t);
}

/* As in MFEM. The inner solver takes a fixed number of steps, so it raises no error. */
TEST_EACH_VARIANT(a_solver_can_precondition_another)
{
    System s = assemble(convection(16, 2, 1));
    Outcome plain = solve_once(new_solver(30, 1e-8), &s);
    HYPRE_Solver outer = new_solver(30, 1e-8), inner = new_solver(5, 0);
    LS(SetMaxIter)(inner, 5);
    LS(SetPrecond)(inner, HYPRE_ParCSRDiagScale, HYPRE_ParCSRDiagScaleSetup, NULL);
    LS(SetPrecond)(outer, LS(Solve), LS(Setup), inner);
    LS(SetFlexible)(outer, 1);
    fill(s.x, 0);
    Outcome o = solve_once(outer, &s);
    CHECK(o.converged);
    /* The estimate of `cgs1` stalls near the root of machine precision, which is the tolerance. */
    UNLESS_CGS1(CHECK(o.iterations < plain.iterations / 3));

    HYPRE_Int iterations;
    HYPRE_ParCSRFlexGMRESCreate(WORLD, &outer);
    HYPRE_ParCSRFlexGMRESSetKDim(outer, 30);
    HYPRE_ParCSRFlexGMRESSetTol(outer, 1e-8);
    HYPRE_ParCSRFlexGMRESSetPrecond(outer, LS(Solve), LS(Setup), inner);
    fill(s.x, 0);
    HYPRE_ParCSRFlexGMRESSetup(outer, s.A, s.b, s.x);
    CHECK(HYPRE_ParCSRFlexGMRESSolve(outer, s.A, s.b, s.x) == 0);
    HYPRE_ParCSRFlexGMRESGetNumIterations(outer, &iterations);
    CHECK(iterations < plain.iterations / 3);
    UNLESS_CGS1(CHECK_NEAR(o.iterations, iterations, 1));
    HYPRE_ParCSRFlexGMRESDestroy(outer);
    LS(Destroy)(inner);
    discard(&s);
}

/* Type 10 runs one of hypre's GMRES solvers inside each application. */
TEST(hypres_ilu_plugs_in)
{
    System s = assemble(convection(16, 2, 1));
    for (int type = 0; type <= 10; type += 10) {
        given("ILU type %d", type);
        HYPRE_Solver ilu, solver = new_solver(30, 1e-8);
        HYPRE_ILUCreate(&ilu);
        HYPRE_ILUSetType(ilu, type);
        HYPRE_ILUSetTol(ilu, 0);
        HYPRE_ILUSetMaxIter(ilu, 1);
        LS(SetPrecond)(solver, HYPRE_ILUSolve, HYPRE_ILUSetup, ilu);
        LS(SetFlexible)(solver, type == 10);
        fill(s.x, 0);
        Outcome o = solve_once(solver, &s);
        CHECK(o.converged && o.iterations <= 30);
        HYPRE_ILUDestroy(ilu);
    }
    discard(&s);
}

TEST(the_preconditioner_is_set_up_once_by_whichever_call_comes_first)
{
    System s = assemble(convection(12, 2, 0));
    for (int first = 0; first < 3; first++) {
        given("first call %d", first);
        Preconditioner amg = {.kind = AMG};
        HYPRE_Solver solver = new_solver(30, 1e-8);
        precondition(solver, &amg);
        if (first < 2) {
            (first ? HYPRE_ParCSRGMRESSetup : LS(Setup))(solver, s.A, s.b, s.x);
        }
        CHECK(solve_afresh(solver, &s).converged);
        CHECK(solve_afresh(solver, &s).converged);
        CHECK_EQUAL(amg.setups, 1);
        LS(Destroy)(solver);
        release(&amg);
    }
    discard(&s);
}

TEST(a_preconditioner_needs_no_setup_function)
{
    System t = assemble(tridiagonal(T_ROWS));
    HYPRE_Solver solver = new_solver(30, 1e-10);
    CHECK(LS(SetPrecond)(solver, HYPRE_ParCSRDiagScale, NULL, NULL) == 0);
    Outcome o = solve_once(solver, &t);
    CHECK_CONVERGED(o, T_STEPS);
    CHECK(o.report.preconditioner_applications > T_STEPS);
    discard(&t);
}

TEST(a_separate_preconditioning_matrix_is_used_or_refused)
{
    System s = assemble(convection(12, 2, 0.5)), symmetric = assemble(convection(12, 2, 0));
    Preconditioner amg = {.kind = AMG};
    HYPRE_Solver solver = new_solver(30, 1e-8);
    precondition(solver, &amg);
    bool has_it = HYPRE_RELEASE_NUMBER >= 30000;
    CHECK(LS(SetPrecondMatrix)(solver, symmetric.A) == (has_it ? 0 : BAD_ARGUMENT(2)));
    CHECK(LS(SetRefSolution)(solver, symmetric.x) == (has_it ? 0 : BAD_ARGUMENT(2)));
    HYPRE_ParCSRMatrix matrix;
    HYPRE_ParVector reference;
    LS(GetPrecondMatrix)(solver, &matrix);
    LS(GetRefSolution)(solver, &reference);
    CHECK(matrix == (has_it ? symmetric.A : NULL) && reference == (has_it ? symmetric.x : NULL));
    CHECK(solve(solver, &s).converged);
    CHECK(amg.matrix == (has_it ? symmetric.A : s.A));
    LS(Destroy)(solver);
    release(&amg);
    discard(&symmetric);
    discard(&s);
}
