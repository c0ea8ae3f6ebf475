/* Solves that lowsync cannot serve, and errors that someone has to print. */
#include "families.h"

static void check_forwarded(Run r, const char *why)
{
    CHECK(!r.was_ours && r.converged && r.flag == 0);
    CHECK_AT_MOST(r.residual, 1e-8);
    CHECK_CONTAINS(r.errors, rank == 0 ? why : "");
}

TEST(ranks_that_differ_are_forwarded_with_one_warning)
{
    if (ranks == 1) {
        return skip("it takes two ranks");
    }
    System t = assemble(tridiagonal(T_ROWS + 1));
    EACH_DROP_IN(f) {
        given("%s", f->name);
        Solver solver = ours(f, 60, 1e-8);
        f->set_limit(solver.handle, 100 + rank);
        check_forwarded(run(solver, &t), "ranks differ");

        solver = ours(f, 60, 1e-8);
        if (is_last_rank()) {
            f->set_preconditioner(solver.handle, HYPRE_ParCSRDiagScale, no_setup, NULL);
        }
        check_forwarded(run(solver, &t), "ranks differ");
    }
    CHECK_EQUAL(*only_warning("ranks differ") != '\0', rank == 0);
    discard(&t);
}

static int own_calls;

static void *create_own_data(void *A, void *x)
{
    (void)A, (void)x;
    return calloc(1, 8);
}

static HYPRE_Int destroy_own_data(void *data)
{
    own_calls++;
    free(data);
    return 0;
}

static HYPRE_Int own_axpy(HYPRE_Complex alpha, void *x, void *y)
{
    own_calls++;
    return hypre_ParKrylovAxpy(alpha, x, y);
}

#define WITH_TABLE(solver, ...)                                                                    \
    if ((solver).family == FLEXGMRES) {                                                            \
        ((hypre_FlexGMRESData *)(solver).handle)->__VA_ARGS__;                                     \
    } else if ((solver).family == COGMRES) {                                                       \
        ((hypre_COGMRESData *)(solver).handle)->__VA_ARGS__;                                       \
    } else {                                                                                       \
        ((hypre_GMRESData *)(solver).handle)->__VA_ARGS__;                                         \
    }

TEST(a_table_with_functions_or_data_of_the_programs_own_is_forwarded)
{
    System t = assemble(tridiagonal(T_ROWS));
    EACH_DROP_IN(f) {
        for (int i = 0; i < 3; i++) {
            given("%s, case %d", f->name, i);
            Solver solver = ours(f, 60, 1e-8);
            if (i == 0) {
                WITH_TABLE(solver, functions->Axpy = own_axpy)
            } else if (i == 1) {
                WITH_TABLE(solver, functions->MatvecCreate = create_own_data)
            } else {
                WITH_TABLE(solver, matvec_data = create_own_data(NULL, NULL))
            }
            if (i > 0) {
                WITH_TABLE(solver, functions->MatvecDestroy = destroy_own_data)
            }
            own_calls = 0;
            check_forwarded(run(solver, &t), "forwarded");
            CHECK(own_calls > 0);
        }
    }
    discard(&t);
}

TEST(the_c_api_refuses_a_solver_with_matvec_data_of_its_own)
{
    System t = assemble(tridiagonal(T_ROWS));
    Solver solver = ours(GMRES, 60, 1e-8);
    WITH_TABLE(solver, functions->MatvecDestroy = destroy_own_data)
    WITH_TABLE(solver, matvec_data = create_own_data(NULL, NULL))
    solver.family = C_API;
    CHECK(run(solver, &t).flag & HYPRE_ERROR_ARG);
    discard(&t);
}

TEST(an_error_is_printed_where_the_jobs_first_rank_does_not_solve)
{
    if (!is_last_rank()) {
        return;
    }
    System t = assemble_on(hypre_MPI_COMM_SELF, tridiagonal(T_ROWS));
    EACH_DROP_IN(f) {
        given("%s", f->name);
        setenv("LOWSYNC_THREADS", f->name, 1);
        Run r = run(ours(f, 30, 1e-8), &t);
        unsetenv("LOWSYNC_THREADS");
        CHECK(r.was_ours && r.flag == 0);
        CHECK_CONTAINS(r.errors, "lowsync: warning: LOWSYNC_THREADS");
    }

    Solver solver = ours(C_API, 30, 1e-8);
    begin_capture(stderr);
    LS(SetVariant)(solver.handle, "fastest");
    LS(Setup)(solver.handle, t.A, t.b, t.x);
    char *errors = end_capture();
    CHECK_CONTAINS(errors, "lowsync: error: unknown variant");
    free(errors);
    LS(Destroy)(solver.handle);
    discard(&t);
}
