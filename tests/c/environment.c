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

/* What two solvers write to standard error while a variable has this value on some ranks. */
static char *errors_with(const char *name, const char *value, bool is_set)
{
    System t = assemble(tridiagonal(T_ROWS));
    char *old = getenv(name) ? strdup(getenv(name)) : NULL;
    given("%s=%s", name, value);
    if (is_set) {
        setenv(name, value, 1);
    }
    begin_capture(stderr);
    for (int round = 0; round < 2; round++) {
        fill(t.x, 0);
        Outcome outcome = solve_once(new_solver(30, 1e-10), &t);
        CHECK_CONVERGED(outcome, T_STEPS);
    }
    old ? setenv(name, old, 1) : unsetenv(name);
    free(old);
    discard(&t);
    return end_capture();
}

TEST(a_bad_value_gives_one_warning_with_the_valid_ones_and_the_solves_run)
{
    const char *cases[][3] = {{"LOWSYNC_VARIANT", "fast", "one-sync, "},
                              {"LOWSYNC_VARIANT", "hypre", "drop-in"},
                              {"LOWSYNC_BACKEND", "gpu", "cpu, cuda"},
                              {"LOWSYNC_THREADS", "0", "from 1 to"},
                              {"LOWSYNC_THREADS", "two", "from 1 to"},
                              {"LOWSYNC_REUSE", "always", "off, same, auto"},
                              {"LOWSYNC_SIMD", "sse9", "avx2"},
                              {"LOWSYNC_VERBOSE", "loud", "0, 1"}};
    for (int i = 0; i < COUNT(cases); i++) {
        bool is_everywhere = i % 2;
        char *text = errors_with(cases[i][0], cases[i][1], is_everywhere || is_last_rank());
        if (is_everywhere ? rank == 0 : is_last_rank()) {
            CHECK_CONTAINS(text, "lowsync: warning: ");
            CHECK_CONTAINS(text, cases[i][0]);
            CHECK_CONTAINS(text, cases[i][2]);
            CHECK(strchr(text, '\n') == text + strlen(text) - 1);
        } else {
            CHECK(*text == '\0');
        }
        free(text);
    }
}

TEST(values_may_have_any_letter_case_and_switches_the_usual_words)
{
    const char *cases[][3] = {{"LOWSYNC_VERBOSE", "True", "41 iterations"},
                              {"LOWSYNC_VERBOSE", "ON", "41 iterations"},
                              {"LOWSYNC_VERBOSE", "yes ", "41 iterations"},
                              {"LOWSYNC_VERBOSE", "No", ""},
                              {"LOWSYNC_REUSE", "Auto", ""},
                              {"LOWSYNC_REUSE", "1", ""},
                              {"LOWSYNC_REUSE", "false", ""},
                              {"LOWSYNC_VARIANT", "ONE_SYNC", ""},
                              {"LOWSYNC_ROOT", "/opt/lowsync", ""}};
    for (int i = 0; i < COUNT(cases); i++) {
        char *text = errors_with(cases[i][0], cases[i][1], true);
        const char *expected = rank == 0 ? cases[i][2] : "";
        CHECK_CONTAINS(text, expected);
        CHECK(!strstr(text, "warning") && !*text == !*expected);
        free(text);
    }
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
