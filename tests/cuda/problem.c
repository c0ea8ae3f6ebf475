#include "problem.h"

int rank, ranks;
HYPRE_MemoryLocation place;
const char *const variants[10] = {"mgs",         "cgs1",  "cgs2",      "two-sync", "one-sync",
                                  "lagged-cgs2", "dcgs2", "pipelined", "s-step",   "auto"};

static void use(HYPRE_MemoryLocation location)
{
    HYPRE_SetMemoryLocation(location);
    HYPRE_SetExecutionPolicy(location == HYPRE_MEMORY_HOST ? HYPRE_EXEC_HOST : HYPRE_EXEC_DEVICE);
}

static HYPRE_ParVector vector_create(HYPRE_BigInt size, HYPRE_BigInt *range, int period)
{
    HYPRE_ParVector v = hypre_ParVectorCreate(MPI_COMM_WORLD, size, range);
    hypre_ParVectorInitialize_v2(v, HYPRE_MEMORY_HOST);
    for (HYPRE_BigInt row = range[0]; row < range[1]; ++row) {
        hypre_VectorData(hypre_ParVectorLocalVector(v))[row - range[0]] = (row % period) / 8.0;
    }
    return v;
}

Problem problem_create(HYPRE_Int side, bool spread, HYPRE_MemoryLocation location)
{
    const HYPRE_BigInt n = (HYPRE_BigInt)side * side, share = spread ? n / ranks + 1 : n;
    HYPRE_BigInt range[2] = {hypre_min(n, rank * share), hypre_min(n, (rank + 1) * share)};
    Problem p = {.rows = (HYPRE_Int)(range[1] - range[0]), .location = HYPRE_MEMORY_HOST};

    use(HYPRE_MEMORY_HOST);
    HYPRE_IJMatrixCreate(MPI_COMM_WORLD, range[0], range[1] - 1, range[0], range[1] - 1, &p.owner);
    HYPRE_IJMatrixSetObjectType(p.owner, HYPRE_PARCSR);
    HYPRE_IJMatrixInitialize(p.owner);
    for (HYPRE_BigInt row = range[0]; row < range[1]; ++row) {
        const HYPRE_BigInt columns[] = {row, row - 1, row + 1, row - side, row + side};
        const double values[] = {4.2 + (row % 5) / 4.0, -1.4, -0.6, -1.2, -0.8};
        const bool exists[] = {true, row % side > 0, row % side < side - 1, row >= side,
                               row + side < n};
        for (HYPRE_Int i = 0, one = 1; i < 5; ++i) {
            if (exists[i]) {
                HYPRE_IJMatrixSetValues(p.owner, 1, &one, &row, &columns[i], &values[i]);
            }
        }
    }
    HYPRE_IJMatrixAssemble(p.owner);
    HYPRE_IJMatrixGetObject(p.owner, (void **)&p.A);
    p.b = vector_create(n, range, 11);
    p.x = vector_create(n, range, 3);
    problem_move(&p, location);
    return p;
}

void problem_move(Problem *p, HYPRE_MemoryLocation location)
{
    if (p->location != location) {
        hypre_ParCSRMatrixMigrate(p->A, location);
        hypre_ParVectorMigrate(p->b, location);
        hypre_ParVectorMigrate(p->x, location);
        use(p->location = location);
    }
}

void problem_destroy(Problem *p)
{
    problem_move(p, HYPRE_MEMORY_HOST);
    HYPRE_ParVectorDestroy(p->b);
    HYPRE_ParVectorDestroy(p->x);
    HYPRE_IJMatrixDestroy(p->owner);
}

HYPRE_Solver solver_create(const char *variant, HYPRE_Int restart, HYPRE_Int limit, double tol)
{
    HYPRE_Solver solver;
    HYPRE_ParCSRLowSyncGMRESCreate(MPI_COMM_WORLD, &solver);
    HYPRE_ParCSRLowSyncGMRESSetVariant(solver, variant);
    HYPRE_ParCSRLowSyncGMRESSetKDim(solver, restart);
    HYPRE_ParCSRLowSyncGMRESSetMaxIter(solver, limit);
    HYPRE_ParCSRLowSyncGMRESSetTol(solver, tol);
    if (place == HYPRE_MEMORY_HOST) {
        HYPRE_ParCSRLowSyncGMRESSetBackend(solver, "cuda");
    }
    return solver;
}

void solver_use_jacobi(HYPRE_Solver solver)
{
    HYPRE_ParCSRLowSyncGMRESSetPrecond(solver, HYPRE_ParCSRDiagScale, HYPRE_ParCSRDiagScaleSetup,
                                       NULL);
}

HYPRE_Int solve(HYPRE_Solver solver, const Problem *p)
{
    const HYPRE_Int flag = HYPRE_ParCSRLowSyncGMRESSolve(solver, p->A, p->b, p->x);
    HYPRE_ClearAllErrors();
    return flag;
}

int main(int argc, char **argv)
{
    const Claim *claim = claims;
    while (argc == 3 && claim->name && strcmp(claim->name, argv[1]) != 0) {
        ++claim;
    }
    if (argc != 3 || !claim->name) {
        fprintf(stderr, "usage: %s CLAIM host|device\n", argv[0]);
        return 2;
    }
    place = strcmp(argv[2], "device") == 0 ? HYPRE_MEMORY_DEVICE : HYPRE_MEMORY_HOST;

    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
#if HYPRE_RELEASE_NUMBER >= 22900
    HYPRE_Initialize();
#else
    HYPRE_Init();
#endif
    claim->check();
    HYPRE_Finalize();
    return MPI_Finalize();
}
