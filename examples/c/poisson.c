/* Solves a 2D Poisson problem with lowsync and BoomerAMG, on any number of ranks. */
#include <stdio.h>

#include "HYPRE_IJ_mv.h"
#include "HYPRE_lowsync.h"

enum { SIDE = 200, ROWS = SIDE * SIDE };

static HYPRE_IJMatrix laplacian(HYPRE_BigInt first, HYPRE_BigInt last)
{
    HYPRE_IJMatrix matrix;
    HYPRE_IJMatrixCreate(MPI_COMM_WORLD, first, last, first, last, &matrix);
    HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
    HYPRE_IJMatrixInitialize(matrix);
    for (HYPRE_BigInt row = first; row <= last; row++) {
        HYPRE_Real values[5] = {4, -1, -1, -1, -1};
        HYPRE_BigInt columns[5] = {row};
        HYPRE_Int count = 1;
        if (row >= SIDE) columns[count++] = row - SIDE;
        if (row % SIDE > 0) columns[count++] = row - 1;
        if (row % SIDE < SIDE - 1) columns[count++] = row + 1;
        if (row < ROWS - SIDE) columns[count++] = row + SIDE;
        HYPRE_IJMatrixSetValues(matrix, 1, &count, &row, columns, values);
    }
    HYPRE_IJMatrixAssemble(matrix);
    return matrix;
}

static HYPRE_ParVector constant(HYPRE_BigInt first, HYPRE_BigInt last, HYPRE_Real value)
{
    HYPRE_BigInt range[2] = {first, last + 1};
    HYPRE_ParVector vector;
    HYPRE_ParVectorCreate(MPI_COMM_WORLD, ROWS, range, &vector);
    HYPRE_ParVectorInitialize(vector);
    HYPRE_ParVectorSetConstantValues(vector, value);
    return vector;
}

int main(int argc, char **argv)
{
    int rank, ranks;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    HYPRE_Init();
    HYPRE_SetMemoryLocation(HYPRE_MEMORY_HOST);
    HYPRE_SetExecutionPolicy(HYPRE_EXEC_HOST);

    HYPRE_BigInt first = ROWS * rank / ranks, last = ROWS * (rank + 1) / ranks - 1;
    HYPRE_IJMatrix matrix = laplacian(first, last);
    HYPRE_ParCSRMatrix A;
    HYPRE_IJMatrixGetObject(matrix, (void **)&A);
    HYPRE_ParVector b = constant(first, last, 1), x = constant(first, last, 0);

    HYPRE_Solver amg;
    HYPRE_BoomerAMGCreate(&amg);
    HYPRE_BoomerAMGSetTol(amg, 0);
    HYPRE_BoomerAMGSetMaxIter(amg, 1);

    HYPRE_Solver solver;
    HYPRE_ParCSRLowSyncGMRESCreate(MPI_COMM_WORLD, &solver);
    HYPRE_ParCSRLowSyncGMRESSetKDim(solver, 30);
    HYPRE_ParCSRLowSyncGMRESSetTol(solver, 1e-8);
    HYPRE_ParCSRLowSyncGMRESSetPrecond(solver, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
    HYPRE_ParCSRLowSyncGMRESSetup(solver, A, b, x);
    HYPRE_Int error = HYPRE_ParCSRLowSyncGMRESSolve(solver, A, b, x);

    HYPRE_LowSyncReport report;
    HYPRE_ParCSRLowSyncGMRESGetReport(solver, &report);
    if (rank == 0) {
        printf("%s: %d iterations, %d reductions, residual norm %.2e\n", report.reason,
               (int)report.iterations, (int)report.reductions, report.residual_norm);
        if (error) fprintf(stderr, "%s\n", HYPRE_ParCSRLowSyncGMRESGetLastError());
    }

    HYPRE_ParCSRLowSyncGMRESDestroy(solver);
    HYPRE_BoomerAMGDestroy(amg);
    HYPRE_ParVectorDestroy(x);
    HYPRE_ParVectorDestroy(b);
    HYPRE_IJMatrixDestroy(matrix);
    HYPRE_Finalize();
    MPI_Finalize();
    return error != 0;
}
