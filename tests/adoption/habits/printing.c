/* What scripts parse, and what hooks are told, is hypre's. */
#include "families.h"

static Run run_printing(Solver solver, System *s, int level, int limit, double guess)
{
    solver.family->set_print_level(solver.handle, level);
    solver.family->set_limit(solver.handle, limit);
    fill(s->x, guess);
    return run(solver, s);
}

/* At this tolerance the printed digits lie well above the rounding errors. */
static Run check_table(const Family *f, System *s, int level, int limit, double guess)
{
    given("%s, level %d, limit %d, |b| = %g, x = %g", f->name, level, limit, norm(s->b), guess);
    Run expected = run_printing(hypres(f, 30, 1e-3), s, level, limit, guess);
    Run r = run_printing(ours(f, 30, 1e-3), s, level, limit, guess);
    CHECK_CONTAINS(r.out, expected.out);
    CHECK_EQUAL(strlen(r.out), strlen(expected.out));
    return r;
}

TEST(each_family_prints_hypres_table_byte_for_byte)
{
    System t = assemble(tridiagonal(T_ROWS));
    EACH_FAMILY(f) {
        for (int i = 0; i < 32; i++) {
            int level = i % 4;
            fill(t.b, i / 4 % 2);
            Run r = check_table(f, &t, level, i / 8 % 2 ? 7 : 100, i / 16 ? 0.25 : 0);
            CHECK(r.was_ours);
            CHECK_EQUAL(strstr(r.out, "Iters") != NULL, rank == 0 && level >= 2);
        }
    }
    discard(&t);
}

#if HYPRE_RELEASE_NUMBER >= 30000
TEST(norms_by_tag_are_hypres)
{
    System t = assemble(tridiagonal(T_ROWS));
    HYPRE_Int tags[T_ROWS];
    for (int i = 0; i < t.local_rows; i++) {
        tags[i] = (t.first + i) % 3;
    }
    for (int i = 0; i < 2; i++) {
        hypre_Vector *local = hypre_ParVectorLocalVector(i ? t.b : t.x);
        hypre_VectorTags(local) = tags;
        hypre_VectorNumTags(local) = 3;
        hypre_VectorOwnsTags(local) = 0;
    }
    EACH_FAMILY(f) {
        for (int i = 0; i < 14; i++) {
            int level = i % 7;
            bool is_table_by_tag = level >= 3 && level <= 5;
            fill(t.b, i / 7);
            if (f != C_API || !is_table_by_tag) {
                Run r = check_table(f, &t, level, 100, 0.25);
                CHECK(r.was_ours || is_table_by_tag);
            }
        }
        given("%s, printing on the first rank only", f->name);
        CHECK(run_printing(ours(f, 30, 1e-3), &t, rank == 0 ? 2 : 0, 100, 0).converged);
    }
    discard(&t);
}
#endif

static double told[100];
static int tellings;

static HYPRE_Int note(HYPRE_Solver data, HYPRE_Int iteration, HYPRE_Real residual)
{
    (void)data;
    CHECK_EQUAL(iteration, tellings + 1);
    told[tellings++] = residual;
    return 0;
}

static void run_modifying(Solver solver, System *s, bool is_preconditioned)
{
    if (is_preconditioned) {
        solver.family->set_preconditioner(solver.handle, HYPRE_ParCSRDiagScale, no_setup, NULL);
    }
    (solver.family == C_API ? LS(SetModifyPC) : HYPRE_FlexGMRESSetModifyPC)(solver.handle, note);
    tellings = 0;
    CHECK(run_printing(solver, s, 0, COUNT(told), 3).converged);
}

TEST(modify_pc_is_told_what_hypre_tells_it)
{
    System t = assemble(tridiagonal(T_ROWS));
    for (int i = 0; i < 8; i++) {
        const Family *f = i % 2 ? C_API : FLEXGMRES;
        given("%s, b = %d, preconditioned %d", f->name, i / 2 % 2, i / 4);
        fill(t.b, i / 2 % 2);
        run_modifying(hypres(FLEXGMRES, 5, 1e-6), &t, i / 4);
        double expected[COUNT(told)];
        int count = tellings;
        memcpy(expected, told, sizeof told);
        run_modifying(ours(f, 5, 1e-6), &t, i / 4);
        CHECK_EQUAL(tellings, count);
        double deviation = 0;
        for (int k = 0; k < count; k++) {
            deviation += fabs(told[k] / expected[k] - 1);
        }
        CHECK_AT_MOST(deviation, 1e-6);
    }
    discard(&t);
}
