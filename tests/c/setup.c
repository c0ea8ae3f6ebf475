/* Setup takes only the shape of b and x, and one that fails leaves nothing stale. */
#include "support/solving.h"

TEST(setup_accepts_one_vector_as_both_or_vectors_without_values_or_none)
{
    System s = assemble(convection(12, 2, 1));
    HYPRE_BigInt range[2] = {s.first, s.first + s.local_rows};
    HYPRE_ParVector empty = hypre_ParVectorCreate(WORLD, s.rows, range);
    const HYPRE_ParVector pairs[][2] = {{s.b, s.b}, {empty, empty}, {s.b, empty}, {empty, s.x},
                                        {NULL, NULL}};
    for (int i = 0; i < COUNT(pairs); i++) {
        given("pair %d", i);
        Preconditioner amg = {.kind = AMG};
        HYPRE_Solver solver = new_solver(30, 1e-8);
        precondition(solver, &amg);
        CHECK_EQUAL(LS(Setup)(solver, s.A, pairs[i][0], pairs[i][1]), 0);
        CHECK_EQUAL(amg.setups, pairs[i][0] != NULL);
        CHECK(solve_afresh(solver, &s).converged);
        CHECK_EQUAL(amg.setups, 1);
        LS(Destroy)(solver);
        release(&amg);
    }
    HYPRE_ParVectorDestroy(empty);
    discard(&s);
}

TEST(solve_does_not_use_the_hierarchy_from_before_a_failed_setup)
{
    for (int first_is_hypres = 0; first_is_hypres < 2; first_is_hypres++) {
        given("the first Setup is hypre's: %d", first_is_hypres);
        System old = assemble(convection(12, 2, 1)), s = assemble(convection(12, 2, 50));
        Preconditioner amg = {.kind = AMG};
        HYPRE_Solver solver = new_solver(30, 1e-8);
        precondition(solver, &amg);
        (first_is_hypres ? HYPRE_ParCSRGMRESSetup : LS(Setup))(solver, old.A, old.b, old.x);
        discard(&old);
        CHECK(LS(Setup)(solver, s.A, s.b, is_last_rank() ? NULL : s.x) != 0);
        for (int i = 0; i < 2; i++) {
            CHECK(solve_afresh(solver, &s).converged);
            CHECK_EQUAL(amg.setups, 2);
        }
        LS(Destroy)(solver);
        release(&amg);
        discard(&s);
    }
}
