/* An ordinary hypre program, in C and in C++. It fails unless its answer is right.
 *
 * Usage: solve gmres|flexgmres|cogmres|hybrid|struct none|diag|amg|ilu|ilu10|ilu50 [HABIT]
 */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "HYPRE.h"
#include "HYPRE_krylov.h"
#include "HYPRE_parcsr_ls.h"
#include "HYPRE_struct_ls.h"

#ifdef MIGRATED
#include "HYPRE_lowsync.h"
#define HYPRE_ParCSRGMRESCreate HYPRE_ParCSRLowSyncGMRESCreate
#define HYPRE_ParCSRGMRESSetup HYPRE_ParCSRLowSyncGMRESSetup
#define HYPRE_ParCSRGMRESSolve HYPRE_ParCSRLowSyncGMRESSolve
#define HYPRE_ParCSRGMRESDestroy HYPRE_ParCSRLowSyncGMRESDestroy
#endif

enum { SIDE = 40, RESTART = 30 };
static const double TOLERANCE = 1e-8;

static int rank, ranks;
static const char *habit = "";
static HYPRE_ParCSRMatrix A, M;
static HYPRE_ParVector b, x;
static HYPRE_PtrToParSolverFcn precondition, set_up;
static HYPRE_Solver preconditioner;

static int is(const char *word, const char *name)
{
    return strcmp(word, name) == 0;
}

static void require(int holds, const char *claim)
{
    if (!holds) {
        fprintf(stderr, "not true: %s\n", claim);
        exit(1);
    }
}

static HYPRE_BigInt first_row(int of_rank)
{
    return SIDE * SIDE * of_rank / ranks;
}

/* Upwind convection and diffusion on a square. */
static HYPRE_ParCSRMatrix make_matrix(double shift)
{
    const HYPRE_BigInt first = first_row(rank), last = first_row(rank + 1) - 1;
    const int offsets[] = {0, -1, 1, -SIDE, SIDE};
    const double values[] = {4.1 + shift, -1.1, -1, -1, -1};
    HYPRE_IJMatrix ij;
    void *object;
    HYPRE_IJMatrixCreate(MPI_COMM_WORLD, first, last, first, last, &ij);
    HYPRE_IJMatrixSetObjectType(ij, HYPRE_PARCSR);
    HYPRE_IJMatrixInitialize(ij);
    for (HYPRE_BigInt row = first; row <= last; row++) {
        for (int k = 0; k < 5; k++) {
            HYPRE_Int one = 1;
            HYPRE_BigInt column = row + offsets[k];
            int is_in_line = k > 2 || column / SIDE == row / SIDE;
            if (column >= 0 && column < SIDE * SIDE && is_in_line) {
                HYPRE_IJMatrixSetValues(ij, 1, &one, &row, &column, &values[k]);
            }
        }
    }
    HYPRE_IJMatrixAssemble(ij);
    HYPRE_IJMatrixGetObject(ij, &object);
    return (HYPRE_ParCSRMatrix)object;
}

static HYPRE_ParVector make_vector(double value)
{
    HYPRE_BigInt bounds[] = {first_row(rank), first_row(rank + 1)};
    HYPRE_ParVector vector;
    HYPRE_ParVectorCreate(MPI_COMM_WORLD, SIDE * SIDE, bounds, &vector);
    HYPRE_ParVectorInitialize(vector);
    HYPRE_ParVectorSetConstantValues(vector, value);
    return vector;
}

static HYPRE_Int scale(HYPRE_Solver data, HYPRE_ParCSRMatrix matrix, HYPRE_ParVector in,
                       HYPRE_ParVector out)
{
    require(matrix == M, "the preconditioner gets its own matrix");
    return HYPRE_ParCSRDiagScale(data, matrix, in, out);
}

static void make_preconditioner(const char *name)
{
    if (is(name, "diag")) {
        precondition = scale;
        set_up = HYPRE_ParCSRDiagScaleSetup;
    } else if (is(name, "amg")) {
        HYPRE_BoomerAMGCreate(&preconditioner);
        HYPRE_BoomerAMGSetMaxIter(preconditioner, 1);
        HYPRE_BoomerAMGSetTol(preconditioner, 0);
        precondition = HYPRE_BoomerAMGSolve;
        set_up = HYPRE_BoomerAMGSetup;
    } else if (strncmp(name, "ilu", 3) == 0) {
        HYPRE_ILUCreate(&preconditioner);
        HYPRE_ILUSetType(preconditioner, atoi(name + 3));
        HYPRE_ILUSetMaxIter(preconditioner, 1);
        HYPRE_ILUSetTol(preconditioner, 0);
        precondition = HYPRE_ILUSolve;
        set_up = HYPRE_ILUSetup;
    }
}

/* Options that only GMRES has. */
static void set_habit(HYPRE_Solver solver)
{
    if (is(habit, "negative-tolerance")) {
        HYPRE_GMRESSetTol(solver, -1);
        HYPRE_GMRESSetAbsoluteTol(solver, TOLERANCE * SIDE);
    }
#if HYPRE_RELEASE_NUMBER >= 30000
    if (is(habit, "precond-matrix")) {
        M = make_matrix(1);
        HYPRE_GMRESSetPrecondMatrix(solver, (HYPRE_Matrix)M);
    } else if (is(habit, "reference")) {
        HYPRE_ParCSRGMRESSetRefSolution(solver, make_vector(1));
    }
#endif
}

#define SOLVE_WITH(Family, set_more)                                                               \
    do {                                                                                           \
        HYPRE_ParCSR##Family##Create(MPI_COMM_WORLD, &solver);                                     \
        HYPRE_##Family##SetKDim(solver, RESTART);                                                  \
        HYPRE_##Family##SetTol(solver, TOLERANCE);                                                 \
        if (precondition) {                                                                        \
            HYPRE_ParCSR##Family##SetPrecond(solver, precondition, set_up, preconditioner);        \
        }                                                                                          \
        set_more;                                                                                  \
        HYPRE_ParCSR##Family##Setup(solver, A, b, x);                                              \
        if (is(habit, "generic")) {                                                                \
            HYPRE_##Family##Solve(solver, (HYPRE_Matrix)A, (HYPRE_Vector)b, (HYPRE_Vector)x);      \
        } else {                                                                                   \
            HYPRE_ParCSR##Family##Solve(solver, A, b, x);                                          \
        }                                                                                          \
        HYPRE_##Family##GetNumIterations(solver, &iterations);                                     \
        if (is(habit, "limit")) {                                                                  \
            HYPRE_##Family##SetMaxIter(solver, 1);                                                 \
            HYPRE_ParCSR##Family##Solve(solver, A, b, make_vector(0));                             \
            require(HYPRE_GetError() == HYPRE_ERROR_CONV, "the program sees the solver's flag");   \
            HYPRE_ClearAllErrors();                                                                \
        }                                                                                          \
        HYPRE_ParCSR##Family##Destroy(solver);                                                     \
    } while (0)

static HYPRE_Int solve_parcsr(const char *family, const char *preconditioner_name)
{
    HYPRE_Solver solver;
    HYPRE_Int iterations;
    double squared_residual;
    M = A = make_matrix(0);
    b = make_vector(1);
    x = make_vector(0);
    make_preconditioner(preconditioner_name);
    if (is(family, "gmres")) {
        SOLVE_WITH(GMRES, set_habit(solver));
    } else if (is(family, "flexgmres")) {
        SOLVE_WITH(FlexGMRES, (void)0);
    } else if (is(family, "cogmres")) {
        SOLVE_WITH(COGMRES, (void)0);
    } else {
        HYPRE_ParCSRHybridCreate(&solver);
        HYPRE_ParCSRHybridSetSolverType(solver, 2);
        HYPRE_ParCSRHybridSetKDim(solver, RESTART);
        HYPRE_ParCSRHybridSetTol(solver, TOLERANCE);
        HYPRE_ParCSRHybridSetup(solver, A, b, x);
        HYPRE_ParCSRHybridSolve(solver, A, b, x);
        HYPRE_ParCSRHybridGetNumIterations(solver, &iterations);
        HYPRE_ParCSRHybridDestroy(solver);
    }
    HYPRE_ParCSRMatrixMatvec(-1, A, x, 1, b);
    HYPRE_ParVectorInnerProd(b, b, &squared_residual);
    require(squared_residual <= 1.01 * SIDE * SIDE * TOLERANCE * TOLERANCE, "x solves the system");
    return iterations;
}

/* 2 x = 1 on a line, through the Struct interface. */
static HYPRE_Int solve_struct(void)
{
    HYPRE_Int first = SIDE * rank, last = first + SIDE - 1, centre = 0, iterations;
    HYPRE_StructGrid grid;
    HYPRE_StructStencil stencil;
    HYPRE_StructMatrix matrix;
    HYPRE_StructVector vectors[2];
    HYPRE_StructSolver solver;
    double two = 2, half;
    HYPRE_StructGridCreate(MPI_COMM_WORLD, 1, &grid);
    HYPRE_StructGridSetExtents(grid, &first, &last);
    HYPRE_StructGridAssemble(grid);
    HYPRE_StructStencilCreate(1, 1, &stencil);
    HYPRE_StructStencilSetElement(stencil, 0, &centre);
    HYPRE_StructMatrixCreate(MPI_COMM_WORLD, grid, stencil, &matrix);
    HYPRE_StructMatrixInitialize(matrix);
    for (HYPRE_Int i = first; i <= last; i++) {
        HYPRE_StructMatrixSetValues(matrix, &i, 1, &centre, &two);
    }
    HYPRE_StructMatrixAssemble(matrix);
    for (int k = 0; k < 2; k++) {
        HYPRE_StructVectorCreate(MPI_COMM_WORLD, grid, &vectors[k]);
        HYPRE_StructVectorInitialize(vectors[k]);
        HYPRE_StructVectorSetConstantValues(vectors[k], k);
        HYPRE_StructVectorAssemble(vectors[k]);
    }
    HYPRE_StructGMRESCreate(MPI_COMM_WORLD, &solver);
    HYPRE_StructGMRESSetup(solver, matrix, vectors[1], vectors[0]);
    HYPRE_StructGMRESSolve(solver, matrix, vectors[1], vectors[0]);
    HYPRE_StructGMRESGetNumIterations(solver, &iterations);
    HYPRE_StructGMRESDestroy(solver);
    HYPRE_StructVectorGetValues(vectors[0], &first, &half);
    require(half > 0.499999 && half < 0.500001, "x solves the system");
    return iterations;
}

static int has_succeeded;

/* A rank that failed must not wait for the others. */
static void stop_mpi(void)
{
    if (has_succeeded) {
        MPI_Finalize();
    }
}

int main(int argc, char **argv)
{
    require(argc >= 3, "a solver and a preconditioner are given");
    habit = argc > 3 ? argv[3] : "";
    /* A plugin may not be the first to run. */
    int is_running;
    MPI_Initialized(&is_running);
    if (!is_running) {
        MPI_Init(NULL, NULL);
        atexit(stop_mpi);
    }
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
#if HYPRE_RELEASE_NUMBER >= 22900
    HYPRE_Initialize();
#else
    HYPRE_Init();
#endif
    HYPRE_Int iterations = is(argv[1], "struct") ? solve_struct() : solve_parcsr(argv[1], argv[2]);
    require(HYPRE_GetError() == 0, "no error is flagged");
    if (rank == 0) {
        printf("Iterations = %d\n", (int)iterations);
    }
    HYPRE_Finalize();
    has_succeeded = 1;
    return 0;
}
