#include "callers.h"

#include <float.h>

const char *const CALLER_NAMES[CALLERS] = {
    "GMRES", "FlexGMRES", "COGMRES",         "the C API",     "a direct Setup and GMRES",
    "PCG",   "BiCGSTAB",  "BoomerAMG alone", "wrapped GMRES", "an own loop"};

typedef struct {
    HYPRE_Int (*create)(MPI_Comm, HYPRE_Solver *), (*destroy)(HYPRE_Solver);
    HYPRE_PtrToParSolverFcn setup, solve;
    HYPRE_Int (*set_preconditioner)(HYPRE_Solver, HYPRE_PtrToParSolverFcn, HYPRE_PtrToParSolverFcn,
                                    HYPRE_Solver);
    HYPRE_Int (*set_tolerance)(HYPRE_Solver, HYPRE_Real), (*set_limit)(HYPRE_Solver, HYPRE_Int);
    HYPRE_Int (*get_iterations)(HYPRE_Solver, HYPRE_Int *), (*get_norm)(HYPRE_Solver, HYPRE_Real *);
    HYPRE_Int (*set_restart)(HYPRE_Solver, HYPRE_Int);
} Methods;

#define SOLVING(F) .setup = F##Setup, .solve = F##Solve, .set_tolerance = F##SetTol,               \
    .set_limit = F##SetMaxIter, .get_iterations = F##GetNumIterations,                             \
    .get_norm = F##GetFinalRelativeResidualNorm
#define KRYLOV(F) SOLVING(F), .create = F##Create, .destroy = F##Destroy,                          \
    .set_preconditioner = F##SetPrecond
#define RESTARTED(F) KRYLOV(F), .set_restart = F##SetKDim

static const Methods *methods(Caller caller)
{
    static const Methods table[CALLERS] = {
        [GMRES] = {RESTARTED(HYPRE_ParCSRGMRES)},
        [FLEXGMRES] = {RESTARTED(HYPRE_ParCSRFlexGMRES)},
        [COGMRES] = {RESTARTED(HYPRE_ParCSRCOGMRES)},
        [C_API] = {RESTARTED(HYPRE_ParCSRLowSyncGMRES)},
        [DIRECT_SETUP] = {RESTARTED(HYPRE_ParCSRGMRES)},
        [PCG] = {KRYLOV(HYPRE_ParCSRPCG)},
        [BICGSTAB] = {KRYLOV(HYPRE_ParCSRBiCGSTAB)},
        [AMG_ALONE] = {SOLVING(HYPRE_BoomerAMG)},
        [WRAPPED] = {RESTARTED(HYPRE_ParCSRGMRES)},
    };
    return &table[caller == C_API && is_oracle() ? GMRES : caller];
}

Solver new_solver_on(MPI_Comm comm, Caller caller, HYPRE_Solver amg)
{
    Solver solver = {.caller = caller, .tolerance = 1e-8, .limit = 100, .v_cycles = 1};
    const Methods *m = methods(caller);
    if (m->create) {
        m->create(comm, &solver.krylov);
    }
    if (m->set_restart) {
        m->set_restart(solver.krylov, 30);
    }
    if (caller == PCG) {
        HYPRE_ParCSRPCGSetTwoNorm(solver.krylov, 1);
    }
    if (amg) {
        attach(&solver, amg);
    }
    return solver;
}

Solver new_solver(Caller caller)
{
    HYPRE_Solver amg;
    HYPRE_BoomerAMGCreate(&amg);
    return new_solver_on(WORLD, caller, amg);
}

static HYPRE_Int no_setup(HYPRE_Solver amg, HYPRE_ParCSRMatrix A, HYPRE_ParVector b, HYPRE_ParVector x)
{
    return (void)amg, (void)A, (void)b, (void)x, 0;
}

static HYPRE_Int own_setup(HYPRE_Solver amg, HYPRE_ParCSRMatrix A, HYPRE_ParVector b, HYPRE_ParVector x)
{
    return HYPRE_BoomerAMGSetup(amg, A, b, x);
}

static HYPRE_Int own_apply(HYPRE_Solver amg, HYPRE_ParCSRMatrix A, HYPRE_ParVector r, HYPRE_ParVector z)
{
    HYPRE_ParVectorSetConstantValues(z, 0);
    return HYPRE_BoomerAMGSolve(amg, A, r, z);
}

void attach(Solver *s, HYPRE_Solver amg)
{
    const Methods *m = methods(s->caller);
    s->amg = amg;
    if (s->caller == WRAPPED) {
        m->set_preconditioner(s->krylov, own_apply, own_setup, amg);
    } else if (s->krylov) {
        m->set_preconditioner(s->krylov, HYPRE_BoomerAMGSolve,
                              s->caller == DIRECT_SETUP ? no_setup : HYPRE_BoomerAMGSetup, amg);
    }
}

void add_ilu(HYPRE_Solver amg, int levels)
{
    HYPRE_BoomerAMGSetSmoothType(amg, 5);
    HYPRE_BoomerAMGSetSmoothNumLevels(amg, levels);
}

static HYPRE_Solver outermost(const Solver *s)
{
    return s->krylov ? s->krylov : s->amg;
}

static void set_stopping(const Solver *s, int limit)
{
    const Methods *m = methods(s->caller);
    if (s->amg) {
        HYPRE_BoomerAMGSetTol(s->amg, 0);
        HYPRE_BoomerAMGSetMaxIter(s->amg, s->v_cycles);
    }
    if (m->solve) {
        m->set_tolerance(outermost(s), s->tolerance);
        m->set_limit(outermost(s), limit);
    }
}

void set_up(const Solver *s, const System *system)
{
    HYPRE_ClearAllErrors();
    set_stopping(s, s->limit);
    if (s->amg && (!s->krylov || s->caller == DIRECT_SETUP)) {
        HYPRE_BoomerAMGSetup(s->amg, system->A, system->b, system->x);
    }
    if (s->krylov) {
        methods(s->caller)->setup(s->krylov, system->A, system->b, system->x);
    }
    double flag = (double)HYPRE_GetError(), expected = hypres(flag);
    verdicts.failed += flag != expected;
    CHECK_EQUAL(flag, expected);
}

/* Orthomin(1), which also checks that the preconditioner stays one linear operator in double. */
static Outcome run_own_loop(const Solver *solver, const System *s)
{
    enum { R, Z, AZ, P, AP, FIRST, VECTORS };
    HYPRE_ParVector v[VECTORS];
    for (int i = 0; i < VECTORS; i++) {
        v[i] = new_vector(s->A, 1);
    }
    own_apply(solver->amg, s->A, s->b, v[FIRST]);
    hypre_ParCSRMatrixMatvecOutOfPlace(-1, s->A, s->x, 1, s->b, v[R]);
    Outcome o = {0};
    while ((o.reported = sqrt(dot(v[R], v[R]) / dot(s->b, s->b))) > solver->tolerance &&
           o.iterations < solver->limit) {
        own_apply(solver->amg, s->A, v[R], v[Z]);
        HYPRE_ParCSRMatrixMatvec(1, s->A, v[Z], 0, v[AZ]);
        double beta = o.iterations++ ? -dot(v[AZ], v[AP]) / dot(v[AP], v[AP]) : 0;
        hypre_ParVectorScale(beta, v[P]), hypre_ParVectorAxpy(1, v[Z], v[P]);
        hypre_ParVectorScale(beta, v[AP]), hypre_ParVectorAxpy(1, v[AZ], v[AP]);
        double alpha = dot(v[R], v[AP]) / dot(v[AP], v[AP]);
        hypre_ParVectorAxpy(alpha, v[P], s->x), hypre_ParVectorAxpy(-alpha, v[AP], v[R]);
    }
    bool has_failed = solver->tolerance > 0 && !(o.reported <= solver->tolerance);
    o.flag = HYPRE_GetError() | (has_failed ? HYPRE_ERROR_CONV : 0);

    hypre_ParVectorCopy(s->b, v[R]), hypre_ParVectorScale(3, v[R]);
    own_apply(solver->amg, s->A, v[R], v[Z]);
    hypre_ParVectorAxpy(-3, v[FIRST], v[Z]);
    double change = sqrt(dot(v[Z], v[Z]) / dot(v[FIRST], v[FIRST]));
    if (hypres(change) < 1e-12) {
        verdicts.failed += !(change <= 1e-10);
        CHECK_AT_MOST(change, 1e-10);
    }
    for (int i = 0; i < VECTORS; i++) {
        HYPRE_ParVectorDestroy(v[i]);
    }
    return o;
}

/* How far rounding may move a count of iterations. */
static int margin(const Solver *s, HYPRE_Int iterations)
{
    bool is_erratic = iterations > (s->caller == BICGSTAB ? 10 : 30);
    return 1 + (int)iterations / (is_erratic ? 4 : 20);
}

static bool has_converged(const Solver *s, Outcome o)
{
    return o.flag == 0 && o.residual <= 1.05 * s->tolerance;
}

/* BoomerAMG raises its flag if it converges at the very limit. */
static int safe_limit(const Solver *s, Outcome hypres)
{
    return (int)hypres.iterations + margin(s, hypres.iterations) + (s->caller == AMG_ALONE);
}

/* A solve with at most this limit may be meant to stop early. */
enum { FEW_ITERATIONS = 8 };

/* BiCGSTAB minimizes nothing, and can magnify rounding ten thousand times in one iteration. */
static double nudged_residual(const Solver *s, System system)
{
    if (!is_oracle() || s->caller != BICGSTAB || s->limit > FEW_ITERATIONS) {
        return 0;
    }
    system.b = hypre_ParVectorCloneDeep_v2(system.b, hypre_ParVectorMemoryLocation(system.b));
    system.x = hypre_ParVectorCloneDeep_v2(system.x, hypre_ParVectorMemoryLocation(system.x));
    hypre_ParVectorScale(1 + DBL_EPSILON, system.b);
    methods(s->caller)->solve(s->krylov, system.A, system.b, system.x);
    double residual = relative_residual(&system);
    HYPRE_ParVectorDestroy(system.x);
    HYPRE_ParVectorDestroy(system.b);
    return residual;
}

Outcome solve(const Solver *s, const System *system)
{
    const Methods *m = methods(s->caller);
    Outcome o = {0};
    bool is_tight = s->is_tight && s->caller < WRAPPED && foresee(&o) && has_converged(s, o);
    set_stopping(s, is_tight && safe_limit(s, o) < s->limit ? safe_limit(s, o) : s->limit);
    if (s->has_guess) {
        fill_noise(system->x, 2, 0);
    } else {
        HYPRE_ParVectorSetConstantValues(system->x, 0);
    }
    double first = s->has_guess ? relative_residual(system) : 1;
    double nudged = nudged_residual(s, *system);
    HYPRE_ClearAllErrors();
    HYPRE_Int old_error = s->has_old_error && m->solve ? HYPRE_ERROR_MEMORY : 0;
    if (old_error) {
        hypre_error(old_error);
    }
    if (m->solve) {
        o.flag = old_error ^ m->solve(outermost(s), system->A, system->b, system->x);
        m->get_iterations(outermost(s), &o.iterations);
        m->get_norm(outermost(s), &o.reported);
    } else {
        o = run_own_loop(s, system);
    }
    HYPRE_ClearAllErrors();
    o.residual = relative_residual(system);
    o.first = first, o.nudged = nudged;
    o.digest = digest(system->x);
    judge(s, o);
    return o;
}

struct Verdicts verdicts;

/* Below this, a relative residual is rounding. */
#define ROUNDING 1e-10

static const char *fault_in_converging(const Solver *s, Outcome ours, Outcome hypres)
{
    bool may_keep = reuse_is("auto");
    if (may_keep && s->caller >= WRAPPED && 4 * hypres.iterations > s->limit) {
        /* No rescue is possible here, so only a limit with room is a promise. */
        return NULL;
    }
    verdicts.compared++;
    int excess = (int)(ours.iterations - hypres.iterations);
    /* Where hypre loses accuracy, as its COGMRES does, fewer iterations are no fault. */
    int distance = s->caller == COGMRES || s->is_mismatched ? excess : abs(excess);
    if (!has_converged(s, ours)) {
        return "hypre converged";
    } else if (!may_keep && distance > margin(s, hypres.iterations)) {
        return "the iterations differ";
    } else if (fabs(ours.reported - ours.residual) >
               0.05 * s->tolerance + 2 * fabs(hypres.reported - hypres.residual)) {
        return "the reported norm is not that of the residual";
    }
    return NULL;
}

/* A few sound iterations, which were all that the program wanted or allowed. */
static bool has_stopped_early(const Solver *s, Outcome o)
{
    bool has_lost_track = methods(s->caller)->set_restart && fabs(o.reported / o.residual - 1) > 1e-3;
    return o.iterations == s->limit && s->limit <= FEW_ITERATIONS && !s->is_mismatched &&
           !has_lost_track && o.residual < 0.5 && o.residual > fmax(ROUNDING, 2 * s->tolerance);
}

static const char *fault_in_stopping_early(const Solver *s, Outcome ours, Outcome hypres)
{
    verdicts.compared++;
    if (reuse_is("auto")) {
        bool is_flag_right = ours.flag == hypres.flag || has_converged(s, ours);
        return !is_flag_right                          ? "the flags differ"
               : ours.residual <= 10 * hypres.residual ? NULL
                                                       : "the residual is far above hypre's";
    } else if (ours.flag != hypres.flag || ours.iterations != hypres.iterations) {
        return "the flags or the iterations differ";
    }
    /* Where one ulp moves hypre's own residual, ours may be as far from it, with a margin. */
    double rounding = hypres.nudged > 0 ? fabs(hypres.nudged / hypres.residual - 1) : 0;
    return fabs(ours.residual / hypres.residual - 1) < 0.01 + 10 * rounding ? NULL : "the residuals differ";
}

static const char *fault(const Solver *s, Outcome ours, Outcome hypres)
{
    /* At its accuracy limit, the drop-in's GMRES only warns of a solve that came this far. */
    bool may_be_silent = methods(s->caller)->set_restart && ours.residual <= 0.01 * ours.first;
    if (!has_kept_every_bit()) {
        return "it differs from the solve with reuse off";
    } else if (s->tolerance > 0 && hypres.flag && !ours.flag && !has_converged(s, ours) &&
               !may_be_silent) {
        return "it failed without hypre's flag";
    } else if (s->is_unseen) {
        return NULL;
    } else if (has_converged(s, hypres) && safe_limit(s, hypres) <= s->limit) {
        return fault_in_converging(s, ours, hypres);
    } else if (has_stopped_early(s, hypres)) {
        return fault_in_stopping_early(s, ours, hypres);
    }
    return NULL;
}

void judge(const Solver *s, Outcome ours)
{
    Outcome theirs = hypres_outcome(ours);
    const char *why = fault(s, ours, theirs);
    char text[400];
    snprintf(text, sizeof text,
             "%s to %g: %s: flag %d, %d iterations, residual %.3g (reported %.3g); hypre %d, %d, %.3g (%.3g)",
             CALLER_NAMES[s->caller], s->tolerance, why ? why : "", (int)ours.flag,
             (int)ours.iterations, ours.residual, ours.reported, (int)theirs.flag,
             (int)theirs.iterations, theirs.residual, theirs.reported);
    check(!why, text, __FILE__, __LINE__);
    verdicts.seen++;
    verdicts.failed += why != NULL;
}

void destroy_krylov(Solver *s)
{
    if (s->krylov) {
        methods(s->caller)->destroy(s->krylov);
    }
    s->krylov = NULL;
}

void destroy(Solver *s)
{
    destroy_krylov(s);
    HYPRE_BoomerAMGDestroy(s->amg);
}

Outcome time_step(Solver solver, Grid grid)
{
    System s = assemble(grid);
    set_up(&solver, &s);
    Outcome outcome = solve(&solver, &s);
    destroy(&solver);
    discard(&s);
    return outcome;
}
