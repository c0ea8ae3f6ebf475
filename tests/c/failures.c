/* A failure on one rank reaches all of them, and leaves no stale result. */
#include <sys/resource.h>

#include "support/probes.h"
#include "support/solving.h"

TEST(a_bad_argument_on_one_rank_is_an_error_on_all)
{
    System t = assemble(tridiagonal(T_ROWS));
    HYPRE_Solver solver = new_solver(30, 1e-10);
    for (int i = 0; i < 8; i++) {
        int position = 1 + i % 4, null = is_last_rank() ? position : 0;
        given("argument %d", position);
        HYPRE_ClearAllErrors();
        HYPRE_Int flag = (i / 4 ? LS(Solve) : LS(Setup))(
            null == 1 ? NULL : solver, null == 2 ? NULL : t.A, null == 3 ? NULL : t.b,
            null == 4 ? NULL : t.x);
        CHECK_EQUAL(flag, BAD_ARGUMENT(position));
        CHECK_CONTAINS(LS(GetLastError)(), "null");
    }
    CHECK(solve(solver, &t).converged);
    LS(Destroy)(solver);
    discard(&t);
}

TEST(ranks_with_different_options_get_an_error_and_no_deadlock)
{
    if (ranks == 1) {
        skip("needs several ranks");
        return;
    }
    System t = assemble(tridiagonal(T_ROWS));
    for (int option = 0; option < 5; option++) {
        given("option %d", option);
        Preconditioner jacobi = {.kind = JACOBI};
        HYPRE_Solver solver = new_solver(30, 1e-10);
        switch (is_last_rank() ? option : -1) {
        case 0: LS(SetKDim)(solver, 20); break;
        case 1: LS(SetTol)(solver, 1e-4); break;
        case 2: LS(SetMaxIter)(solver, 5); break;
        case 3: LS(SetVariant)(solver, "mgs"); break;
        case 4: precondition(solver, &jacobi); break;
        }
        CHECK(solve(solver, &t).flag == HYPRE_ERROR_GENERIC);
        CHECK_CONTAINS(LS(GetLastError)(), "ranks differ");
        LS(Destroy)(solver);
    }
    discard(&t);
}

TEST(a_vector_with_another_partition_is_an_error_on_all_ranks)
{
    if (ranks == 1) {
        skip("needs several ranks");
        return;
    }
    /* On four ranks, two own no row under either partition and see nothing wrong. */
    Problem lopsided = tridiagonal(2);
    lopsided.on_last_rank = true;
    System s = assemble(tridiagonal(2)), other = assemble(lopsided);
    HYPRE_Solver solver = new_solver(30, 1e-10);
    CHECK(LS(Solve)(solver, s.A, other.b, s.x) == BAD_ARGUMENT(3));
    CHECK_CONTAINS(LS(GetLastError)(), "partition");
    LS(Destroy)(solver);
    discard(&other);
    discard(&s);
}

TEST(a_failed_call_leaves_no_result_of_the_solve_before)
{
    System t = assemble(tridiagonal(T_ROWS));
    for (int i = 0; i < 4; i++) {
        bool in_setup = i % 2, has_hypres_vector = i / 2;
        given("in Setup %d, after hypre's Setup %d", in_setup, has_hypres_vector);
        HYPRE_Solver solver = new_solver(30, 1e-10);
        if (has_hypres_vector) {
            HYPRE_ParCSRGMRESSetup(solver, t.A, t.b, t.x);
        }
        CHECK(solve_afresh(solver, &t).converged);
        (in_setup ? LS(Setup) : LS(Solve))(solver, t.A, NULL, t.x);

        HYPRE_Int converged, iterations, entries;
        HYPRE_Real residual;
        HYPRE_ParVector r;
        HYPRE_LowSyncStopReason reason;
        LS(GetConverged)(solver, &converged);
        LS(GetNumIterations)(solver, &iterations);
        LS(GetFinalRelativeResidualNorm)(solver, &residual);
        LS(GetHistory)(solver, 0, NULL, &entries);
        LS(GetStopReason)(solver, &reason);
        LS(GetResidual)(solver, &r);
        CHECK(!converged && iterations == 0 && isnan(residual) && entries == 0);
        CHECK_EQUAL(reason, HYPRE_LOWSYNC_NOT_SOLVED);
        CHECK(has_hypres_vector ? isnan(values(r)[0]) : r == NULL);
        LS(Destroy)(solver);
    }
    discard(&t);
}

TEST(a_restart_too_large_for_memory_names_the_bytes)
{
    if (skipped_under_valgrind()) {
        return;
    }
    const int restarts[] = {10000000, 2147483647};
    System t = assemble(tridiagonal(T_ROWS));
    HYPRE_Solver solver = new_solver(30, 1e-10);
    for (int i = 0; i < COUNT(restarts); i++) {
        LS(SetKDim)(solver, restarts[i]);
        LS(SetMaxIter)(solver, restarts[i]);
        CHECK(solve(solver, &t).flag == HYPRE_ERROR_MEMORY);
        CHECK_CONTAINS(LS(GetLastError)(), "bytes");
        CHECK_CONTAINS(LS(GetLastError)(), "restart");
    }
    /* Only the steps that the limit allows need storage. */
    LS(SetMaxIter)(solver, 100);
    CHECK(solve(solver, &t).converged);
    LS(SetKDim)(solver, 30);
    LS(SetMaxIter)(solver, 2147483647);
    CHECK(solve_afresh(solver, &t).converged);
    LS(Destroy)(solver);
    discard(&t);
}

TEST(running_out_of_memory_on_one_rank_is_an_error_on_all)
{
    if (skipped_under_valgrind()) {
        return;
    }
    System s = assemble(tridiagonal(50000 * ranks));
    HYPRE_Solver solver = new_solver(1000, 1e-4);
    struct rlimit usual, tight;
    getrlimit(RLIMIT_AS, &usual);
    tight = (struct rlimit){(rlim_t)(mapped_bytes() + 100e6), usual.rlim_max};
    CHECK(setrlimit(RLIMIT_AS, is_last_rank() ? &tight : &usual) == 0);
    HYPRE_Int flag = LS(Setup)(solver, s.A, s.b, s.x);
    setrlimit(RLIMIT_AS, &usual);
    CHECK_EQUAL(flag, HYPRE_ERROR_MEMORY);
    CHECK_CONTAINS(LS(GetLastError)(), "bytes");

    LS(SetKDim)(solver, 10);
    CHECK(solve(solver, &s).converged);
    LS(Destroy)(solver);
    discard(&s);
}
