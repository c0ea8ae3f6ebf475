#include "solving.h"

#include <float.h>

#include "amg.h"

static HYPRE_Solver configured(HYPRE_Solver solver, int restart, double tolerance)
{
    HYPRE_GMRESSetKDim(solver, restart);
    HYPRE_GMRESSetTol(solver, tolerance);
    return solver;
}

HYPRE_Solver new_solver(int restart, double tolerance)
{
    HYPRE_Solver solver;
    LS(Create)(WORLD, &solver);
    if (variant) {
        LS(SetVariant)(solver, variant);
    }
    return configured(solver, restart, tolerance);
}

HYPRE_Solver new_hypre_solver(int restart, double tolerance)
{
    HYPRE_Solver solver;
    HYPRE_ParCSRGMRESCreate(WORLD, &solver);
    return configured(solver, restart, tolerance);
}

static Outcome outcome_of(HYPRE_Solver solver, HYPRE_Int flag, const System *system)
{
    Outcome o = {.flag = flag};
    HYPRE_ClearAllErrors();
    HYPRE_GMRESGetNumIterations(solver, &o.iterations);
    HYPRE_GMRESGetConverged(solver, &o.converged);
    HYPRE_GMRESGetFinalRelativeResidualNorm(solver, &o.reported);
    double rhs_norm = norm(system->b);
    o.actual = residual_norm(system) / (rhs_norm > 0 ? rhs_norm : 1);
    return o;
}

static HYPRE_Int flag_for(const Outcome *o)
{
    switch (o->reason) {
    case HYPRE_LOWSYNC_CONVERGED:
    case HYPRE_LOWSYNC_SLOW_CONVERGENCE:
        return 0;
    case HYPRE_LOWSYNC_NON_FINITE:
    case HYPRE_LOWSYNC_NON_FINITE_INPUT:
        return HYPRE_ERROR_GENERIC;
    default:
        if (o->report.threshold == 0) {
            return 0;
        }
        return o->report.residual_norm <= o->report.threshold ? 0 : HYPRE_ERROR_CONV;
    }
}

static void check_residual(HYPRE_Solver solver, const System *system, const Outcome *o,
                           double first_residual)
{
    HYPRE_ParVector r = residual_of(system), published;
    double actual = norm(r), rounding = 1e-12 * actual + 100 * DBL_TRUE_MIN;
    CHECK_AT_MOST(actual, first_residual + rounding);
    CHECK_NEAR(o->report.residual_norm, actual, rounding);
    CHECK_NEAR(o->reported, o->actual, actual ? o->actual * (rounding / actual) : 0);
    if (o->converged) {
        CHECK_AT_MOST(actual, o->report.threshold + rounding);
    }
    LS(GetResidual)(solver, &published);
    CHECK_AT_MOST(distance(r, published), rounding);
    HYPRE_ParVectorDestroy(r);
}

Outcome solve(HYPRE_Solver solver, System *system)
{
    double first_residual = residual_norm(system);
    bool was_finite = isfinite(norm(system->x));
    HYPRE_ClearAllErrors();
    Outcome o = outcome_of(solver, LS(Solve)(solver, system->A, system->b, system->x), system);
    LS(GetStopReason)(solver, &o.reason);
    LS(GetReport)(solver, &o.report);

    double summary = 1e6 * (double)o.iterations + 1e3 * o.reason + (double)o.flag;
    CHECK(largest(system->comm, summary) == summary);
    CHECK(isfinite(norm(system->x)) || !was_finite);
    CHECK_EQUAL(o.converged, o.reason == HYPRE_LOWSYNC_CONVERGED);
    if (o.reason == HYPRE_LOWSYNC_NOT_SOLVED) {
        CHECK(o.flag != 0 && o.iterations == 0 && isnan(o.reported));
        return o;
    }
    CHECK_EQUAL(o.flag, flag_for(&o));
    if (o.reason != HYPRE_LOWSYNC_NON_FINITE_INPUT) {
        HYPRE_Int entries;
        LS(GetHistory)(solver, 0, NULL, &entries);
        CHECK_EQUAL(entries, o.iterations + 1);
        if (o.report.checked && isfinite(first_residual)) {
            check_residual(solver, system, &o, first_residual);
        }
    }
    return o;
}

Outcome solve_afresh(HYPRE_Solver solver, System *system)
{
    fill(system->x, 0);
    return solve(solver, system);
}

Outcome solve_once(HYPRE_Solver solver, System *system)
{
    CHECK(LS(Setup)(solver, system->A, system->b, system->x) == 0);
    Outcome outcome = solve(solver, system);
    LS(Destroy)(solver);
    return outcome;
}

Outcome solve_with_hypre(HYPRE_Solver solver, System *s)
{
    fill(s->x, 0);
    HYPRE_ParCSRGMRESSetup(solver, s->A, s->b, s->x);
    Outcome outcome = outcome_of(solver, HYPRE_ParCSRGMRESSolve(solver, s->A, s->b, s->x), s);
    HYPRE_ParCSRGMRESDestroy(solver);
    fill(s->x, 0);
    return outcome;
}

static HYPRE_Int set_up(HYPRE_Solver data, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                        HYPRE_ParVector x)
{
    Preconditioner *self = (Preconditioner *)data;
    self->setups++;
    release(self);
    if (self->kind == ILU) {
        HYPRE_ILUCreate(&self->ilu);
        HYPRE_ILUSetTol(self->ilu, 0);
        HYPRE_ILUSetMaxIter(self->ilu, 1);
        return HYPRE_ILUSetup(self->ilu, A, b, x);
    }
    if (self->kind != AMG) {
        return 0;
    }
    self->amg = new_cycle();
    return HYPRE_BoomerAMGSetup(self->amg, A, b, x);
}

static HYPRE_Int apply(HYPRE_Solver data, HYPRE_ParCSRMatrix A, HYPRE_ParVector r,
                       HYPRE_ParVector z)
{
    Preconditioner *self = (Preconditioner *)data;
    self->calls++;
    self->matrix = A;
    const double *output = hypre_VectorData(hypre_ParVectorLocalVector(z));
    for (int i = 0; i < length(z); i++) {
        self->saw_dirty_output |= output[i] != 0;
    }
    if (self->kind == AMG) {
        HYPRE_BoomerAMGSolve(self->amg, A, r, z);
    } else if (self->kind == ILU) {
        HYPRE_ILUSolve(self->ilu, A, r, z);
    } else if (self->kind == JACOBI) {
        HYPRE_ParCSRDiagScale(NULL, A, r, z);
    } else {
        HYPRE_ParVectorCopy(r, z);
    }
    if (self->then) {
        self->then(self, z);
    }
    return HYPRE_GetError();
}

void precondition(HYPRE_Solver solver, Preconditioner *preconditioner)
{
    HYPRE_ParCSRGMRESSetPrecond(solver, apply, set_up, (HYPRE_Solver)preconditioner);
}

void release(Preconditioner *preconditioner)
{
    if (preconditioner->amg) {
        HYPRE_BoomerAMGDestroy(preconditioner->amg);
    }
    if (preconditioner->ilu) {
        HYPRE_ILUDestroy(preconditioner->ilu);
    }
    preconditioner->amg = preconditioner->ilu = NULL;
}

void alternate_scale(Preconditioner *self, HYPRE_ParVector z)
{
    HYPRE_ParVectorScale(self->calls % 2 ? 1 : 10, z);
}
