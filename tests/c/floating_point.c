/* NaN, infinity, and numbers near the ends of the range. */
#define _GNU_SOURCE
#include <fenv.h>

#include "support/solving.h"

static double poison;
static int poisoned_call;

static void poison_last_rank(Preconditioner *self, HYPRE_ParVector z)
{
    if (self->calls == poisoned_call && is_last_rank()) {
        values(z)[0] = poison;
    }
}

static Outcome solve_poisoned(System *t, int call, double value, bool is_flexible, int *calls)
{
    given("%g in call %d, flexible %d", value, call, is_flexible);
    poison = value;
    poisoned_call = call;
    Preconditioner faulty = {.kind = IDENTITY, .then = poison_last_rank};
    HYPRE_Solver solver = new_solver(5, 1e-10);
    LS(SetFlexible)(solver, is_flexible);
    precondition(solver, &faulty);
    fill(t->x, 0);
    Outcome outcome = solve_once(solver, t);
    *calls = faulty.calls;
    return outcome;
}

/* Seven calls cover a whole cycle, the call that builds x, and the start of the next cycle. */
TEST_EACH_VARIANT(a_non_finite_preconditioner_on_one_rank_stops_all_ranks)
{
    System t = assemble(tridiagonal(T_ROWS));
    int before_next_reduction = variant_is("s-step") ? 3 : variant_is("pipelined");
    for (int call = 1; call <= 7; call++) {
        for (int mode = 0; mode < 4; mode++) {
            int calls;
            Outcome o = solve_poisoned(&t, call, mode % 2 ? INFINITY : NAN, mode / 2, &calls);
            CHECK_EQUAL(o.reason, HYPRE_LOWSYNC_NON_FINITE);
            CHECK_AT_MOST(calls, call + before_next_reduction);
        }
    }
    discard(&t);
}

TEST_EACH_VARIANT(non_finite_input_is_an_error)
{
    for (int i = 0; i < 12; i++) {
        int place = i % 3, guess = i / 6;
        given("in %c, x = %d", "Abx"[place], guess);
        System t = assemble(tridiagonal(T_ROWS));
        fill(t.x, guess);
        double *entries[] = {hypre_CSRMatrixData(hypre_ParCSRMatrixDiag(t.A)), values(t.b),
                             values(t.x)};
        if (is_last_rank()) {
            entries[place][1] = i % 2 ? INFINITY : NAN;
        }
        Outcome o = solve_once(new_solver(30, 1e-10), &t);
        CHECK_EQUAL(o.flag, HYPRE_ERROR_GENERIC);
        CHECK(o.iterations == 0 && !o.converged);
        CHECK_CONTAINS(LS(GetLastError)(), "NaN");
        discard(&t);
    }
}

static Outcome solve_scaled(double matrix, double rhs, int restart)
{
    given("A times %g, b times %g, restart %d", matrix, rhs, restart);
    Problem problem = tridiagonal(T_ROWS);
    problem.scale = matrix;
    System t = assemble(problem);
    fill(t.b, rhs);
    Outcome outcome = solve_once(new_solver(restart, 1e-10), &t);
    discard(&t);
    return outcome;
}

TEST_EACH_VARIANT(scaling_a_or_b_does_not_change_the_iterations)
{
    const double scales[][2] = {{1, 1e-9},   {1, 1e-12}, {1, 1e-18},  {1, 1e-170}, {1, 1e-200},
                                {1, 1e200}, {1e100, 1}, {1e-100, 1}, {1e100, 1e200}};
    for (int i = 0; i < COUNT(scales); i++) {
        for (int restart = 5; restart <= 30; restart += 25) {
            Outcome o = solve_scaled(scales[i][0], scales[i][1], restart);
            CHECK_CONVERGED(o, T_STEPS);
        }
    }
}

TEST_EACH_VARIANT(extreme_scales_give_a_solution_or_a_named_failure)
{
    const double scales[][2] = {{1e160, 1}, {1e-160, 1}, {1e300, 1},      {1e-300, 1},
                                {1, 1e305}, {1, 1e-305}, {1e-200, 1e200}, {1e200, 1e-200}};
    for (int i = 0; i < COUNT(scales); i++) {
        Outcome o = solve_scaled(scales[i][0], scales[i][1], 30);
        CHECK(o.converged ? o.actual <= 1e-10 : o.flag != 0);
        CHECK(o.reason != HYPRE_LOWSYNC_NOT_SOLVED);
    }
}

static int traps_in_preconditioner;

static void note_traps(Preconditioner *self, HYPRE_ParVector z)
{
    (void)self, (void)z;
    traps_in_preconditioner = fegetexcept();
}

TEST_EACH_VARIANT(floating_point_traps_stay_the_callers_and_never_fire_in_a_solve)
{
    const double sizes[] = {1, 0, 1e200};
    for (int i = 0; i < 3; i++) {
        given("b = %g", sizes[i]);
        System t = assemble(tridiagonal(T_ROWS));
        fill(t.b, sizes[i]);
        Preconditioner watcher = {.kind = IDENTITY, .then = note_traps};
        HYPRE_Solver solver = new_solver(30, 1e-10);
        precondition(solver, &watcher);

        feclearexcept(FE_ALL_EXCEPT);
        feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
        /* Not every processor, and no valgrind, has traps. */
        int traps = traps_in_preconditioner = fegetexcept();
        LS(Setup)(solver, t.A, t.b, t.x);
        HYPRE_Int flag = LS(Solve)(solver, t.A, t.b, t.x);
        int traps_after = fedisableexcept(FE_ALL_EXCEPT);

        CHECK(flag == 0 || variant_is("cgs1"));
        CHECK_EQUAL(traps_in_preconditioner, traps);
        CHECK_EQUAL(traps_after, traps);
        LS(Destroy)(solver);
        discard(&t);
    }
}
