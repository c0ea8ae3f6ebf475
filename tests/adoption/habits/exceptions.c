/* A C++ exception from a callback reaches the program's catch, and the solver lives on. */
#define _GNU_SOURCE
#include <fenv.h>

#include "families.h"

void throw_error(void);
bool throws(void (*call)(void *), void *data);

typedef enum { APPLY, SETUP, MODIFY, MONITOR } Callback;
static Callback thrower;
static int calls_left, setups;

static HYPRE_Int called(Callback callback)
{
    if (callback == thrower && --calls_left == 0) {
        throw_error();
    }
    return 0;
}

static HYPRE_Int apply(HYPRE_Solver data, HYPRE_ParCSRMatrix A, HYPRE_ParVector r, HYPRE_ParVector z)
{
    HYPRE_ParCSRDiagScale(data, A, r, z);
    return called(APPLY);
}

static HYPRE_Int set_up(HYPRE_Solver data, HYPRE_ParCSRMatrix A, HYPRE_ParVector b, HYPRE_ParVector x)
{
    (void)data, (void)A, (void)b, (void)x;
    setups++;
    return called(SETUP);
}

static HYPRE_Int modify(HYPRE_Solver data, HYPRE_Int iteration, HYPRE_Real residual)
{
    (void)data, (void)iteration, (void)residual;
    return called(MODIFY);
}

static HYPRE_Int monitor(void *data, const HYPRE_LowSyncProgress *progress)
{
    (void)data, (void)progress;
    return called(MONITOR);
}

typedef struct {
    Solver solver;
    System *system;
} Job;

static void set_up_and_solve(void *data)
{
    const Job *job = data;
    const System *s = job->system;
    job->solver.family->setup(job->solver.handle, s->A, s->b, s->x);
    job->solver.family->solve(job->solver.handle, s->A, s->b, s->x);
}

/* Throws in that call, with traps on, and then solves with the same solver and destroys it. */
static void check_caught(Solver solver, System *s, Callback callback, int call)
{
    given("%s, callback %d, call %d", solver.family->name, callback, call);
    thrower = callback, calls_left = call;
    feclearexcept(FE_ALL_EXCEPT);
    feenableexcept(FE_DIVBYZERO);
    int traps = fegetexcept();
    CHECK(throws(set_up_and_solve, &(Job){solver, s}));
    CHECK_EQUAL(fedisableexcept(FE_ALL_EXCEPT), traps);
    CHECK_AT_MOST(residual_norm(s), norm(s->b));

    Run r = run(solver, s);
    CHECK(r.was_ours && r.converged && r.flag == 0);
    CHECK_AT_MOST(r.residual, 1e-8);
}

static Solver preconditioned(const Family *f)
{
    Solver solver = ours(f, 5, 1e-8);
    f->set_preconditioner(solver.handle, apply, set_up, NULL);
    return solver;
}

/* Seven calls cover a whole cycle, the call that builds x, and the start of the next cycle. */
TEST_EACH_VARIANT(an_exception_from_the_preconditioner_is_caught)
{
    System t = assemble(tridiagonal(T_ROWS));
    EACH_FAMILY(f) {
        for (int call = 1; call <= 7; call++) {
            setenv("LOWSYNC_VARIANT", variant, 1);
            check_caught(preconditioned(f), &t, APPLY, call);
        }
    }
    discard(&t);
}

TEST(an_exception_from_any_other_callback_is_caught)
{
    System t = assemble(tridiagonal(T_ROWS));
    EACH_FAMILY(f) {
        check_caught(preconditioned(f), &t, SETUP, 1);
    }
    for (int call = 1; call <= 7; call += 3) {
        Solver solver = preconditioned(FLEXGMRES);
        HYPRE_FlexGMRESSetModifyPC(solver.handle, modify);
        check_caught(solver, &t, MODIFY, call);
        for (Callback callback = MODIFY; callback <= MONITOR; callback++) {
            solver = preconditioned(C_API);
            LS(SetModifyPC)(solver.handle, modify);
            LS(SetMonitor)(solver.handle, monitor, NULL);
            check_caught(solver, &t, callback, call);
        }
    }
    discard(&t);
}

TEST(an_exception_passes_through_nested_solvers)
{
    System t = assemble(tridiagonal(T_ROWS));
    EACH_FAMILY(f) {
        Solver inner = preconditioned(f), outer = ours(FLEXGMRES, 30, 1e-8);
        f->set_tolerance(inner.handle, 0.1);
        FLEXGMRES->set_preconditioner(outer.handle, f->solve, f->setup, inner.handle);
        check_caught(outer, &t, APPLY, 9);
        f->destroy(inner.handle);
    }
    discard(&t);
}

TEST(a_setup_that_threw_is_made_up_for_by_solve)
{
    System t = assemble(tridiagonal(T_ROWS));
    Job job = {preconditioned(C_API), &t};
    thrower = SETUP, calls_left = 2, setups = 0;
    CHECK(!throws(set_up_and_solve, &job) && throws(set_up_and_solve, &job));
    CHECK(LS(Solve)(job.solver.handle, t.A, t.b, t.x) == 0);
    CHECK_EQUAL(setups, 3);
    LS(Destroy)(job.solver.handle);
    discard(&t);
}
