/* The LOWSYNC_* variables. */
#include "support/solving.h"

/* A solver that was created while the variable had this value. */
static HYPRE_Solver solver_with(const char *name, const char *value)
{
    given("%s=%s", name, value);
    char *old = getenv(name) ? strdup(getenv(name)) : NULL;
    setenv(name, value, 1);
    HYPRE_Solver solver = new_solver(30, 1e-10);
    old ? setenv(name, old, 1) : unsetenv(name);
    free(old);
    return solver;
}

TEST(the_environment_sets_defaults_and_a_call_wins_over_it)
{
    System t = assemble(tridiagonal(T_ROWS));
    CHECK(!strcmp(solve_once(solver_with("LOWSYNC_VARIANT", ""), &t).report.variant, "auto"));
    CHECK(!strcmp(solve_once(solver_with("LOWSYNC_BACKEND", "cpu"), &t).report.backend, "cpu"));
    CHECK(solve_once(solver_with("LOWSYNC_THREADS", "2"), &t).converged);

    HYPRE_Solver solver = solver_with("LOWSYNC_VARIANT", "dcgs2");
    CHECK(!strcmp(solve(solver, &t).report.variant, "dcgs2"));
    LS(SetVariant)(solver, "mgs");
    CHECK(!strcmp(solve_once(solver, &t).report.variant, "mgs"));

    solver = solver_with("LOWSYNC_BACKEND", "cuda");
    LS(SetBackend)(solver, "cpu");
    CHECK(!strcmp(solve_once(solver, &t).report.backend, "cpu"));
    discard(&t);
}

TEST(an_unknown_value_on_one_rank_lists_the_valid_ones_on_all)
{
    const char *cases[][3] = {{"LOWSYNC_VARIANT", "fast", "one-sync, "},
                              {"LOWSYNC_BACKEND", "gpu", "cpu, cuda"},
                              {"LOWSYNC_THREADS", "0", "from 1 to"},
                              {"LOWSYNC_THREADS", "two", "from 1 to"},
                              {"LOWSYNC_VERBOSE", "yes", "0, 1"}};
    System t = assemble(tridiagonal(T_ROWS));
    for (int i = 0; i < COUNT(cases); i++) {
        HYPRE_Solver solver = solver_with(cases[i][0], is_last_rank() ? cases[i][1] : "");
        CHECK(solve(solver, &t).flag == HYPRE_ERROR_GENERIC);
        for (int part = 0; part < 3; part++) {
            CHECK_CONTAINS(LS(GetLastError)(), cases[i][part]);
        }
        LS(Destroy)(solver);
    }
    discard(&t);
}

TEST(an_unknown_cap_on_the_instruction_set_is_an_error)
{
    System t = assemble(tridiagonal(T_ROWS));
    char *old = strdup(getenv("LOWSYNC_SIMD") ? getenv("LOWSYNC_SIMD") : "");
    setenv("LOWSYNC_SIMD", "sse9", 1);
    HYPRE_Solver solver = new_solver(30, 1e-10);
    LS(SetBackend)(solver, "cpu");
    CHECK(solve(solver, &t).flag == HYPRE_ERROR_GENERIC);
    CHECK_CONTAINS(LS(GetLastError)(), "avx2");
    setenv("LOWSYNC_SIMD", old, 1);
    free(old);
    LS(Destroy)(solver);
    discard(&t);
}

TEST(verbose_writes_one_line_per_solve_on_the_first_rank)
{
    System t = assemble(tridiagonal(T_ROWS));
    for (int is_on = 0; is_on < 2; is_on++) {
        HYPRE_Solver solver = solver_with("LOWSYNC_VERBOSE", is_on ? "1" : "0");
        fill(t.x, 0);
        begin_capture(stderr);
        solve_once(solver, &t);
        char *text = end_capture();
        if (is_on && rank == 0) {
            CHECK(strncmp(text, "lowsync:", 8) == 0);
            CHECK(strchr(text, '\n') == text + strlen(text) - 1);
            CHECK_CONTAINS(text, "41 iterations");
        } else {
            CHECK(*text == '\0');
        }
        free(text);
    }
    discard(&t);
}
