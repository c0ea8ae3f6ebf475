/* How rows and components are spread over the ranks. */
#include "support/solving.h"

TEST_EACH_VARIANT(ranks_without_rows_give_the_one_rank_answer)
{
    Problem problems[] = {tridiagonal(3), tridiagonal(1), tridiagonal(T_ROWS)};
    problems[2].on_last_rank = true;
    for (int i = 0; i < COUNT(problems); i++) {
        given("%d rows", problems[i].rows);
        System alone = assemble_on(hypre_MPI_COMM_SELF, problems[i]), s = assemble(problems[i]);
        Outcome expected = solve_once(new_solver(30, 1e-10), &alone);
        Outcome o = solve_once(new_solver(30, 1e-10), &s);
        CHECK_CONVERGED(o, expected.iterations);
        for (int row = 0; row < s.local_rows; row++) {
            CHECK_NEAR(values(s.x)[row], values(alone.x)[s.first + row], 1e-12);
        }
        discard(&alone);
        discard(&s);
    }
}

TEST_EACH_VARIANT(a_system_without_rows_is_solved)
{
    System s = assemble(tridiagonal(0));
    Outcome o = solve_once(new_solver(30, 1e-10), &s);
    CHECK(o.converged && o.iterations == 0);
    discard(&s);
}

/* Create is given the world, as many programs do. The halves take different numbers of steps. */
TEST_EACH_VARIANT(a_solve_stays_on_its_matrixs_communicator)
{
    MPI_Comm half = WORLD;
#ifndef HYPRE_SEQUENTIAL
    MPI_Comm_split(WORLD, rank % 2, rank, &half);
#endif
    System s = assemble_on(half, rank % 2 ? diagonal(30, 3) : tridiagonal(T_ROWS));
    Outcome o = solve_once(new_solver(30, 1e-10), &s);
    CHECK_CONVERGED(o, rank % 2 ? 3 : T_STEPS);
    discard(&s);
    hypre_MPI_Comm_free(&half);
}

TEST_EACH_VARIANT(vectors_with_several_components_take_hypres_iterations)
{
    Problem problem = convection(10, 2, 1);
    problem.components = 3;
    System s = assemble(problem);
    fill_noise(s.b, 0);
    for (Kind kind = IDENTITY; kind <= JACOBI; kind++) {
        Preconditioner preconditioner = {.kind = kind};
        HYPRE_Solver ours = new_solver(20, 1e-8), theirs = new_hypre_solver(20, 1e-8);
        precondition(ours, &preconditioner);
        precondition(theirs, &preconditioner);
        Outcome expected = solve_with_hypre(theirs, &s), o = solve_once(ours, &s);
        CHECK_CONVERGED(o, expected.iterations);
    }
    discard(&s);
}

/* The rows are many, so that each thread has a share, and odd, so that the shares differ. */
TEST_EACH_VARIANT(any_thread_count_gives_the_same_bits)
{
    if (skipped_under_valgrind()) {
        return;
    }
    System s = assemble(tridiagonal(70001 * ranks));
    fill_noise(s.b, 0);
    HYPRE_ParVector expected = new_vector(&s, 0);
    HYPRE_Solver solver = new_solver(9, 0);
    LS(SetMaxIter)(solver, 11);
    for (int threads = 1; threads <= 3; threads++) {
        given("%d threads", threads);
        LS(SetThreads)(solver, threads);
        fill(s.x, 0);
        CHECK(LS(Solve)(solver, s.A, s.b, s.x) == 0);
        if (threads == 1) {
            HYPRE_ParVectorCopy(s.x, expected);
        }
        CHECK(memcmp(values(s.x), values(expected), sizeof(double) * (size_t)length(s.x)) == 0);
    }
    CHECK_AT_MOST(residual_norm(&s), 0.01 * sqrt(s.rows));
    LS(Destroy)(solver);
    HYPRE_ParVectorDestroy(expected);
    discard(&s);
}
