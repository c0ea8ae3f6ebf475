/* Assembles a 3D Laplacian in device memory, and solves with lowsync and BoomerAMG.
 *
 *     mpicc device.c $(pkg-config --cflags --libs lowsync) -o device
 *     mpirun -np 2 ./device 100
 *
 * Nothing here names CUDA: lowsync follows the vectors. On a host-only hypre, "device" memory is
 * the host's and the same program runs there. Give each rank its GPU as for any hypre program,
 * for example by CUDA_VISIBLE_DEVICES. */
#include <stdio.h>
#include <stdlib.h>

#include "HYPRE_IJ_mv.h"
#include "HYPRE_lowsync.h"
#include "_hypre_utilities.h"

/* Moves an array to the device. An application would fill it there with its own kernels. */
static void *to_device(void *host, size_t bytes)
{
    char *device = hypre_TAlloc(char, bytes, HYPRE_MEMORY_DEVICE);
    hypre_TMemcpy(device, host, char, bytes, HYPRE_MEMORY_DEVICE, HYPRE_MEMORY_HOST);
    hypre_TFree(host, HYPRE_MEMORY_HOST);
    return device;
}

/* Rows `first` to `last` of the 7-point Laplacian on a cube. */
static HYPRE_IJMatrix assemble(HYPRE_BigInt side, HYPRE_BigInt first, HYPRE_BigInt last)
{
    const HYPRE_Int n = (HYPRE_Int)(last - first + 1);
    HYPRE_Int *lengths = hypre_TAlloc(HYPRE_Int, n, HYPRE_MEMORY_HOST);
    HYPRE_BigInt *rows = hypre_TAlloc(HYPRE_BigInt, n, HYPRE_MEMORY_HOST);
    HYPRE_BigInt *columns = hypre_TAlloc(HYPRE_BigInt, 7 * (size_t)n, HYPRE_MEMORY_HOST);
    double *values = hypre_TAlloc(double, 7 * (size_t)n, HYPRE_MEMORY_HOST);
    size_t entries = 0;

    for (HYPRE_Int i = 0; i < n; ++i) {
        const size_t start = entries;
        const HYPRE_BigInt row = rows[i] = first + i, steps[] = {1, side, side * side};
        columns[entries] = row;
        values[entries++] = 6.0;
        for (int axis = 0; axis < 3; ++axis) {
            for (int way = -1; way <= 1; way += 2) {
                const HYPRE_BigInt position = row / steps[axis] % side + way;
                if (position >= 0 && position < side) {
                    columns[entries] = row + way * steps[axis];
                    values[entries++] = -1.0;
                }
            }
        }
        lengths[i] = (HYPRE_Int)(entries - start);
    }
    lengths = to_device(lengths, n * sizeof *lengths);
    rows = to_device(rows, n * sizeof *rows);
    columns = to_device(columns, entries * sizeof *columns);
    values = to_device(values, entries * sizeof *values);

    HYPRE_IJMatrix matrix;
    HYPRE_IJMatrixCreate(MPI_COMM_WORLD, first, last, first, last, &matrix);
    HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
    HYPRE_IJMatrixInitialize_v2(matrix, HYPRE_MEMORY_DEVICE);
    HYPRE_IJMatrixSetValues(matrix, n, lengths, rows, columns, values);
    HYPRE_IJMatrixAssemble(matrix);

    hypre_TFree(lengths, HYPRE_MEMORY_DEVICE);
    hypre_TFree(rows, HYPRE_MEMORY_DEVICE);
    hypre_TFree(columns, HYPRE_MEMORY_DEVICE);
    hypre_TFree(values, HYPRE_MEMORY_DEVICE);
    return matrix;
}

static HYPRE_ParVector constant(HYPRE_BigInt first, HYPRE_BigInt last, double value,
                                HYPRE_IJVector *owner)
{
    HYPRE_ParVector vector;
    HYPRE_IJVectorCreate(MPI_COMM_WORLD, first, last, owner);
    HYPRE_IJVectorSetObjectType(*owner, HYPRE_PARCSR);
    HYPRE_IJVectorInitialize_v2(*owner, HYPRE_MEMORY_DEVICE);
    HYPRE_IJVectorAssemble(*owner);
    HYPRE_IJVectorGetObject(*owner, (void **)&vector);
    HYPRE_ParVectorSetConstantValues(vector, value);
    return vector;
}

/* One V-cycle, with choices that hypre runs on a GPU. */
static HYPRE_Solver create_amg(void)
{
    HYPRE_Solver amg;
    HYPRE_BoomerAMGCreate(&amg);
    HYPRE_BoomerAMGSetCoarsenType(amg, 8); /* PMIS */
    HYPRE_BoomerAMGSetInterpType(amg, 6);  /* extended+i */
    HYPRE_BoomerAMGSetRelaxType(amg, 18);  /* l1-Jacobi */
    HYPRE_BoomerAMGSetKeepTranspose(amg, 1);
    HYPRE_BoomerAMGSetMaxIter(amg, 1);
    HYPRE_BoomerAMGSetTol(amg, 0.0);
    return amg;
}

int main(int argc, char **argv)
{
    int rank, ranks;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    const long long side = argc > 1 ? atoi(argv[1]) : 50;
    if (side < 1 || side > 1000) {
        fprintf(stderr, "usage: %s [SIDE], from 1 to 1000\n", argv[0]);
        MPI_Finalize();
        return 2;
    }

#if HYPRE_RELEASE_NUMBER >= 22900
    HYPRE_Initialize();
#else
    HYPRE_Init();
#endif
    HYPRE_SetMemoryLocation(HYPRE_MEMORY_DEVICE);
    HYPRE_SetExecutionPolicy(HYPRE_EXEC_DEVICE);

    const long long n = side * side * side;
    const HYPRE_BigInt first = n * rank / ranks, last = n * (rank + 1) / ranks - 1;
    HYPRE_IJMatrix matrix = assemble(side, first, last);
    HYPRE_IJVector rhs, solution;
    HYPRE_ParCSRMatrix A;
    HYPRE_IJMatrixGetObject(matrix, (void **)&A);
    HYPRE_ParVector b = constant(first, last, 1.0, &rhs), x = constant(first, last, 0.0, &solution);

    HYPRE_Solver solver, amg = create_amg();
    HYPRE_ParCSRLowSyncGMRESCreate(MPI_COMM_WORLD, &solver);
    HYPRE_ParCSRLowSyncGMRESSetKDim(solver, 30);
    HYPRE_ParCSRLowSyncGMRESSetTol(solver, 1e-8);
    HYPRE_ParCSRLowSyncGMRESSetPrecond(solver, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
    const int failed = HYPRE_ParCSRLowSyncGMRESSetup(solver, A, b, x) ||
                       HYPRE_ParCSRLowSyncGMRESSolve(solver, A, b, x);

    HYPRE_LowSyncReport report;
    HYPRE_Real residual;
    HYPRE_ParCSRLowSyncGMRESGetReport(solver, &report);
    HYPRE_ParCSRLowSyncGMRESGetFinalRelativeResidualNorm(solver, &residual);
    if (rank == 0) {
        printf("%s on %s: %d iterations, relative residual %.2e\n", report.reason, report.backend,
               (int)report.iterations, residual);
    }

    HYPRE_ParCSRLowSyncGMRESDestroy(solver);
    HYPRE_BoomerAMGDestroy(amg);
    HYPRE_IJVectorDestroy(solution);
    HYPRE_IJVectorDestroy(rhs);
    HYPRE_IJMatrixDestroy(matrix);
    HYPRE_Finalize();
    MPI_Finalize();
    return failed;
}
