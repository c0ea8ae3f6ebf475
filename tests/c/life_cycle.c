/* What applications do with a solver between Create and Destroy. */
#include "support/solving.h"

TEST_EACH_VARIANT(everything_may_grow_after_setup)
{
    System small = assemble(tridiagonal(8)), t = assemble(tridiagonal(T_ROWS));
    Preconditioner jacobi = {.kind = JACOBI};
    HYPRE_Solver solver = new_solver(2, 1e-10);
    precondition(solver, &jacobi);
    LS(SetMaxIter)(solver, 3);
    LS(Setup)(solver, small.A, small.b, small.x);
    CHECK(solve(solver, &small).iterations == 3);

    LS(SetKDim)(solver, 30);
    LS(SetMaxIter)(solver, 500);
    LS(SetLogging)(solver, 1);
    LS(SetPrintLevel)(solver, 2);
    begin_capture(stdout);
    LS(Solve)(solver, t.A, t.b, t.x);
    char *table = end_capture();
    CHECK((strstr(table, "Iters") != NULL) == (rank == 0));
    free(table);

    LS(SetPrintLevel)(solver, 0);
    Outcome o = solve_afresh(solver, &t);
    CHECK_CONVERGED(o, T_STEPS);
    CHECK_EQUAL(jacobi.setups, 2);
    LS(Destroy)(solver);
    discard(&small);
    discard(&t);
}

/* As in MFEM, and in AMReX. */
TEST_EACH_VARIANT(setup_may_be_repeated_at_any_size)
{
    const int sides[] = {8, 14, 5, 14, 14};
    Preconditioner amg = {.kind = AMG};
    HYPRE_Solver solver = new_solver(20, 1e-8);
    precondition(solver, &amg);
    for (int i = 0; i < COUNT(sides); i++) {
        System s = assemble(convection(sides[i], 2, 0));
        CHECK(LS(Setup)(solver, s.A, s.b, s.x) == 0);
        CHECK(solve(solver, &s).converged);
        CHECK_EQUAL(amg.setups, i + 1);
        discard(&s);
    }
    LS(Destroy)(solver);
    release(&amg);
}

/* As in Nalu-Wind: three right-hand sides per step, on objects that replace those of Setup. */
TEST_EACH_VARIANT(new_objects_and_new_values_keep_the_hierarchy)
{
    System s = assemble(convection(12, 2, 0.1));
    Preconditioner amg = {.kind = AMG};
    HYPRE_Solver solver = new_solver(20, 1e-8);
    precondition(solver, &amg);
    LS(Setup)(solver, s.A, s.b, s.x);
    for (int step = 1; step <= 2; step++) {
        System next = assemble(convection(12, 2, 0.1 + 0.05 * step));
        discard(&s);
        s = next;
        for (int component = 0; component < 3; component++) {
            fill_noise(s.b, component);
            CHECK(solve(solver, &s).converged && amg.matrix == s.A);
        }
        hypre_CSRMatrixData(hypre_ParCSRMatrixDiag(s.A))[0] *= 2;
        Outcome o = solve(solver, &s);
        CHECK(o.converged && o.iterations > 0);
    }
    CHECK_EQUAL(amg.setups, 1);
    discard(&s);
    LS(Destroy)(solver);
    release(&amg);
}

TEST_EACH_VARIANT(a_reused_solver_gives_the_bits_of_a_new_one)
{
    System s = assemble(convection(10, 2, 1)), other = assemble(neumann(12, 2));
    HYPRE_ParVector first = new_vector(&s, 0);
    HYPRE_Solver solver = new_solver(20, 1e-8);
    solve(solver, &s);
    HYPRE_ParVectorCopy(s.x, first);

    fill_noise(other.b, 0);
    hypre_CSRMatrixData(hypre_ParCSRMatrixDiag(other.A))[0] = NAN;
    CHECK(LS(Solve)(solver, other.A, other.b, other.x) == HYPRE_ERROR_GENERIC);
    solve_afresh(solver, &s);
    CHECK(distance(s.x, first) == 0);
    LS(Destroy)(solver);
    HYPRE_ParVectorDestroy(first);
    discard(&other);
    discard(&s);
}

TEST(several_solvers_keep_their_own_options_and_results)
{
    const char *names[] = {"mgs", "one-sync", "pipelined"};
    System systems[COUNT(names)];
    HYPRE_Solver solvers[COUNT(names)];
    for (int i = 0; i < COUNT(names); i++) {
        systems[i] = assemble(diagonal(20 + i, 2 + i));
        solvers[i] = new_solver(10, 1e-10);
        LS(SetVariant)(solvers[i], names[i]);
    }
    for (int i = 0; i < COUNT(names); i++) {
        solve(solvers[i], &systems[i]);
    }
    for (int i = 0; i < COUNT(names); i++) {
        HYPRE_LowSyncReport report;
        LS(GetReport)(solvers[i], &report);
        CHECK(strcmp(report.variant, names[i]) == 0 && report.iterations == 2 + i);
        LS(Destroy)(solvers[i]);
        discard(&systems[i]);
    }
}

TEST(the_residual_is_one_object_that_outlives_b)
{
    System t = assemble(tridiagonal(T_ROWS));
    HYPRE_Solver solver = new_solver(30, 1e-3);
    HYPRE_ParVector first, second;
    LS(GetResidual)(solver, &first);
    CHECK(first == NULL);
    solve(solver, &t);
    HYPRE_ParCSRGMRESGetResidual(solver, &first);
    LS(SetKDim)(solver, 40);
    Outcome o = solve_afresh(solver, &t);
    discard(&t);
    LS(GetResidual)(solver, &second);
    CHECK(first == second);
    double length = norm(second);
    CHECK_NEAR(length, o.report.residual_norm, 1e-15);
    LS(Destroy)(solver);
}

/* A migration may be half done, or switch between the two solvers at run time. */
TEST(hypres_own_calls_and_ours_can_share_a_handle)
{
    System t = assemble(tridiagonal(T_ROWS));
    for (int is_ours = 0; is_ours < 2; is_ours++) {
        HYPRE_Solver solver = (is_ours ? new_solver : new_hypre_solver)(30, 1e-10);
        HYPRE_ParCSRGMRESSetup(solver, t.A, t.b, t.x);
        CHECK(solve_afresh(solver, &t).iterations == T_STEPS);
        CHECK(solve_with_hypre(solver, &t).iterations == T_STEPS);
    }
    discard(&t);
}
