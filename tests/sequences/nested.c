/* BoomerAMG inside hypre's other solvers, over time steps whose matrix stays, drifts and jumps. */
#include "callers.h"

static const double CONTRASTS[] = {2, 2, 2.05, 2.1, 1000, 2};

typedef struct {
    HYPRE_Solver handle;
    HYPRE_PtrToParSolverFcn solve, setup;
    HYPRE_Int (*destroy)(HYPRE_Solver);
} Preconditioner;

static void solve_around(Caller caller, Preconditioner p, const System *s)
{
    Solver solver = new_solver_on(WORLD, caller, NULL);
    (caller == PCG ? HYPRE_ParCSRPCGSetPrecond : HYPRE_ParCSRGMRESSetPrecond)(solver.krylov, p.solve,
                                                                              p.setup, p.handle);
    solver.limit = 200;
    set_up(&solver, s);
    CHECK_EQUAL(solve(&solver, s).flag, 0);
    destroy_krylov(&solver);
    p.destroy(p.handle);
}

SEQUENCE(boomeramg_inside_mgr_is_right)
{
    for (int step = 0; step < 2 * COUNT(CONTRASTS); step++) {
        given("time step %d", step);
        System s = assemble((Grid){.side = 24, .contrast = CONTRASTS[step % COUNT(CONTRASTS)], .radius = 4});
        Preconditioner mgr = {NULL, HYPRE_MGRSolve, HYPRE_MGRSetup, HYPRE_MGRDestroy};
        HYPRE_Int count = 1, coarse = 0, *points = &coarse;
        HYPRE_MGRCreate(&mgr.handle);
        HYPRE_MGRSetCpointsByBlock(mgr.handle, 2, 1, &count, &points);
        /* Jacobi on the other points, or a BoomerAMG of their own. */
        HYPRE_MGRSetFRelaxMethod(mgr.handle, step < COUNT(CONTRASTS) ? 0 : 2);
        HYPRE_MGRSetMaxIter(mgr.handle, 1);
        HYPRE_MGRSetTol(mgr.handle, 0);
        solve_around(GMRES, mgr, &s);
        discard(&s);
    }
}

SEQUENCE(boomeramg_inside_hybrid_is_right)
{
    const Caller callers[] = {PCG, GMRES, BICGSTAB};
    for (int step = 0; step < COUNT(callers) * COUNT(CONTRASTS); step++) {
        given("time step %d", step);
        int type = step / COUNT(CONTRASTS);
        System s = assemble((Grid){.side = 32, .contrast = CONTRASTS[step % COUNT(CONTRASTS)], .radius = 4});
        Solver like = {.caller = callers[type], .tolerance = 1e-8, .limit = 200};
        HYPRE_Solver hybrid;
        HYPRE_ParCSRHybridCreate(&hybrid);
        HYPRE_ParCSRHybridSetSolverType(hybrid, 1 + type);
        HYPRE_ParCSRHybridSetTol(hybrid, like.tolerance);
        HYPRE_ParCSRHybridSetConvergenceTol(hybrid, 0.5);
        HYPRE_ParCSRHybridSetTwoNorm(hybrid, 1);
        HYPRE_ParCSRHybridSetLogging(hybrid, 1);
        HYPRE_ParCSRHybridSetup(hybrid, s.A, s.b, s.x);
        Outcome o = {.flag = HYPRE_ParCSRHybridSolve(hybrid, s.A, s.b, s.x)};
        HYPRE_ParCSRHybridGetPCGNumIterations(hybrid, &o.iterations);
        HYPRE_ParCSRHybridGetFinalRelativeResidualNorm(hybrid, &o.reported);
        o.residual = relative_residual(&s), o.digest = digest(s.x);
        CHECK(o.flag == 0 && o.iterations > 0);
        judge(&like, o);
        HYPRE_ParCSRHybridDestroy(hybrid);
        discard(&s);
    }
}

/* A cube in which each node owns an edge and a face along each axis, and a cell. */
enum { SIDE = 6, NODES = SIDE * SIDE * SIDE };

/* Each block is a difference along an axis, counted from 1 and with its sign, or else 0. */
typedef struct {
    int rows, columns, blocks[3][3];
} Derivative;

static const Derivative GRADIENT = {3, 1, {{1}, {2}, {3}}},
                        CURL = {3, 3, {{0, -3, 2}, {3, 0, -1}, {-2, 1, 0}}},
                        DIVERGENCE = {1, 3, {{1, 2, 3}}};

static int stride_of(int axis)
{
    return axis == 0 ? 1 : axis == 1 ? SIDE : SIDE * SIDE;
}

static void add_entry(HYPRE_IJMatrix ij, HYPRE_BigInt row, HYPRE_BigInt column, double value)
{
    HYPRE_IJMatrixAddToValues(ij, 1, &(HYPRE_Int){1}, &row, &column, &value);
}

/* The derivative, or with a `mass` above 0 that many times the identity below it. */
static HYPRE_ParCSRMatrix differences(Derivative d, double mass, HYPRE_IJMatrix *ij)
{
    int first = NODES * rank / ranks, end = NODES * (rank + 1) / ranks;
    int rows = d.rows + (mass > 0) * d.columns;
    HYPRE_IJMatrixCreate(WORLD, rows * first, rows * end - 1, d.columns * first, d.columns * end - 1, ij);
    HYPRE_IJMatrixSetObjectType(*ij, HYPRE_PARCSR);
    HYPRE_IJMatrixInitialize(*ij);
    for (int node = first; node < end; node++) {
        for (int i = 0; i < d.rows * d.columns; i++) {
            int block = d.blocks[i / d.columns][i % d.columns], stride = stride_of(abs(block) - 1);
            int row = rows * node + i / d.columns, column = d.columns * node + i % d.columns;
            if (block) {
                add_entry(*ij, row, column, block > 0 ? -1 : 1);
            }
            if (block && node / stride % SIDE + 1 < SIDE) {
                add_entry(*ij, row, column + d.columns * stride, block > 0 ? 1 : -1);
            }
        }
        for (int j = 0; j < rows - d.rows; j++) {
            add_entry(*ij, rows * node + d.rows + j, d.columns * node + j, node < NODES / 3 ? mass : 0.1);
        }
    }
    HYPRE_IJMatrixAssemble(*ij);
    void *A;
    HYPRE_IJMatrixGetObject(*ij, &A);
    return A;
}

static HYPRE_ParVector coordinates(HYPRE_ParCSRMatrix gradient, int axis)
{
    HYPRE_ParVector v = hypre_ParVectorCreate(WORLD, NODES, gradient->col_starts);
    HYPRE_ParVectorInitialize(v);
    for (int i = 0; i < v->local_vector->size; i++) {
        v->local_vector->data[i] = (double)((v->first_index + i) / stride_of(axis) % SIDE - SIDE);
    }
    return v;
}

static void check_auxiliary_space_solver(bool is_ads)
{
    HYPRE_IJMatrix ij[3];
    HYPRE_ParCSRMatrix G = differences(GRADIENT, 0, &ij[0]), C = differences(CURL, 0, &ij[1]);
    HYPRE_ParVector x = coordinates(G, 0), y = coordinates(G, 1), z = coordinates(G, 2);
    for (int step = 0; step < COUNT(CONTRASTS); step++) {
        given("time step %d", step);
        HYPRE_ParCSRMatrix root = differences(is_ads ? DIVERGENCE : CURL, sqrt(0.01 * CONTRASTS[step]), &ij[2]);
        System s = {.comm = WORLD, .A = hypre_ParTMatmul(root, root)};
        hypre_CSRMatrixReorder(s.A->diag);
        s.b = new_vector(s.A, 1), s.x = new_vector(s.A, 1);
        fill_noise(s.b, step, 0);
        Preconditioner p = {NULL, HYPRE_AMSSolve, HYPRE_AMSSetup, HYPRE_AMSDestroy};
        if (is_ads) {
            p = (Preconditioner){NULL, HYPRE_ADSSolve, HYPRE_ADSSetup, HYPRE_ADSDestroy};
        }
#define EITHER(name, ...) (is_ads ? HYPRE_ADS##name : HYPRE_AMS##name)(__VA_ARGS__)
        EITHER(Create, &p.handle);
        EITHER(SetDiscreteGradient, p.handle, G);
        EITHER(SetCoordinateVectors, p.handle, x, y, z);
        EITHER(SetCycleType, p.handle, step % 3 == 2 ? 13 : 1);
        EITHER(SetMaxIter, p.handle, 1);
        EITHER(SetTol, p.handle, 0);
        EITHER(SetPrintLevel, p.handle, 0);
        if (is_ads) {
            HYPRE_ADSSetDiscreteCurl(p.handle, C);
        }
        solve_around(step % 3 == 2 ? GMRES : PCG, p, &s);
        HYPRE_ParCSRMatrixDestroy(s.A);
        s.ij = ij[2];
        discard(&s);
    }
    HYPRE_ParVectorDestroy(x), HYPRE_ParVectorDestroy(y), HYPRE_ParVectorDestroy(z);
    HYPRE_IJMatrixDestroy(ij[0]), HYPRE_IJMatrixDestroy(ij[1]);
}

SEQUENCE(boomeramg_inside_ams_is_right)
{
    check_auxiliary_space_solver(false);
}

SEQUENCE(boomeramg_inside_ads_is_right)
{
    check_auxiliary_space_solver(true);
}
