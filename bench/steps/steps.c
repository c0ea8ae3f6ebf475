/* A pressure solver in plain hypre, with Nalu-Wind's habits and production settings: each time step
 * makes a new matrix, GMRES and BoomerAMG. It knows nothing of lowsync.
 *
 * Usage: steps same|drift|jump|unrelated SIDE STEPS
 * Prints the seconds from Create to Destroy, the GMRES steps and the worst true residual. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "HYPRE.h"
#include "HYPRE_parcsr_ls.h"

#define TOLERANCE 1e-5

static int side, steps, step;

/* A repeatable number in [0, 1). */
static double noise(uint64_t bits)
{
    for (int round = 0; round < 3; round++) {
        bits = (bits + 1) * 0x9e3779b97f4a7c15u;
        bits ^= bits >> 29;
    }
    return ldexp((double)(bits >> 11), -53);
}

/* A blob on a rotor that has turned by `angle`, at a point of the unit cube. */
static double blob(const double *p, double angle)
{
    double x = p[0] - 0.4, y = p[1] - 0.5 - 0.25 * cos(angle), z = p[2] - 0.5 - 0.25 * sin(angle);
    return exp(-(x * x + y * y + z * z) / 0.02);
}

/* The coefficient at a point, in each scenario. */

static double same(const double *p)
{
    return 1 + 2 * blob(p, 0);
}

static double drift(const double *p)
{
    return 1 + 2 * blob(p, 0.02 * step);
}

static double jump(const double *p)
{
    return same(p) * (2 * step >= steps && blob(p, 0) > 0.05 ? 1e4 : 1);
}

static double unrelated(const double *p)
{
    int block = (int)(6 * p[0]) + 6 * (int)(6 * p[1]) + 36 * (int)(6 * p[2]);
    return pow(100, noise((uint64_t)step << 32 | (uint64_t)block));
}

static double (*coefficient)(const double *);

static void locate(int row, double *p)
{
    for (int axis = 0; axis < 3; axis++, row /= side) {
        p[axis] = (row % side + 0.5) / side;
    }
}

/* Diffusion between closed walls, with an outflow on the far side in x. */
static HYPRE_IJMatrix assemble(int first, int end)
{
    HYPRE_IJMatrix A;
    HYPRE_IJMatrixCreate(MPI_COMM_WORLD, first, end - 1, first, end - 1, &A);
    HYPRE_IJMatrixSetObjectType(A, HYPRE_PARCSR);
    HYPRE_IJMatrixInitialize(A);
    for (int row = first; row < end; row++) {
        HYPRE_BigInt columns[7] = {row};
        HYPRE_Int count = 1;
        double values[7] = {0}, p[3];
        locate(row, p);
        double here = coefficient(p);
        for (int stride = 1; stride < side * side * side; stride *= side) {
            for (int direction = -1; direction <= 1; direction += 2) {
                int place = row / stride % side + direction;
                if (place >= 0 && place < side) {
                    locate(row + direction * stride, p);
                    double face = 2 / (1 / here + 1 / coefficient(p));
                    columns[count] = row + direction * stride;
                    values[count++] = -face;
                    values[0] += face;
                } else if (stride == 1 && place == side) {
                    values[0] += 2 * here;
                }
            }
        }
        HYPRE_IJMatrixSetValues(A, 1, &count, columns, columns, values);
    }
    HYPRE_IJMatrixAssemble(A);
    return A;
}

/* A source that turns with the rotor, and turbulence, both times `scale`. */
static HYPRE_IJVector source(int first, int end, double scale)
{
    HYPRE_IJVector v;
    HYPRE_IJVectorCreate(MPI_COMM_WORLD, first, end - 1, &v);
    HYPRE_IJVectorSetObjectType(v, HYPRE_PARCSR);
    HYPRE_IJVectorInitialize(v);
    for (HYPRE_BigInt row = first; row < end; row++) {
        double p[3], turbulence = noise((uint64_t)row << 32 | (uint64_t)step) - 0.5;
        locate((int)row, p);
        double value = scale * (blob(p, 0.02 * step) - blob(p, 0.02 * step + 0.3) + turbulence);
        HYPRE_IJVectorSetValues(v, 1, &row, &value);
    }
    HYPRE_IJVectorAssemble(v);
    return v;
}

static HYPRE_Solver production_amg(void)
{
    HYPRE_Solver amg;
    HYPRE_BoomerAMGCreate(&amg);
    HYPRE_BoomerAMGSetMaxIter(amg, 1);
    HYPRE_BoomerAMGSetTol(amg, 0);
    HYPRE_BoomerAMGSetRelaxType(amg, 11);
    HYPRE_BoomerAMGSetNumSweeps(amg, 2);
    HYPRE_BoomerAMGSetRelaxOrder(amg, 0);
    HYPRE_BoomerAMGSetCoarsenType(amg, 8);
    HYPRE_BoomerAMGSetStrongThreshold(amg, 0.32);
    HYPRE_BoomerAMGSetInterpType(amg, 6);
    HYPRE_BoomerAMGSetPMaxElmts(amg, 3);
    HYPRE_BoomerAMGSetTruncFactor(amg, 0.42);
    HYPRE_BoomerAMGSetAggNumLevels(amg, 1);
    HYPRE_BoomerAMGSetAggInterpType(amg, 7);
    HYPRE_BoomerAMGSetAggPMaxElmts(amg, 3);
    HYPRE_BoomerAMGSetKeepTranspose(amg, 1);
    return amg;
}

static HYPRE_Int solve(HYPRE_ParCSRMatrix A, HYPRE_ParVector b, HYPRE_ParVector x)
{
    HYPRE_Solver gmres, amg = production_amg();
    HYPRE_Int iterations;
    HYPRE_ParCSRGMRESCreate(MPI_COMM_WORLD, &gmres);
    HYPRE_ParCSRGMRESSetKDim(gmres, 40);
    HYPRE_ParCSRGMRESSetMaxIter(gmres, 200);
    HYPRE_ParCSRGMRESSetTol(gmres, TOLERANCE);
    HYPRE_ParCSRGMRESSetPrecond(gmres, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
    HYPRE_ParCSRGMRESSetup(gmres, A, b, x);
    HYPRE_ParCSRGMRESSolve(gmres, A, b, x);
    HYPRE_ParCSRGMRESGetNumIterations(gmres, &iterations);
    HYPRE_ParCSRGMRESDestroy(gmres);
    HYPRE_BoomerAMGDestroy(amg);
    return iterations;
}

/* Overwrites b. */
static double true_residual(HYPRE_ParCSRMatrix A, HYPRE_ParVector b, HYPRE_ParVector x)
{
    double before, after;
    HYPRE_ParVectorInnerProd(b, b, &before);
    HYPRE_ParCSRMatrixMatvec(-1, A, x, 1, b);
    HYPRE_ParVectorInnerProd(b, b, &after);
    return sqrt(after / before);
}

int main(int argc, char **argv)
{
    const char *names[] = {"same", "drift", "jump", "unrelated"};
    double (*fields[])(const double *) = {same, drift, jump, unrelated};
    for (int i = 0; i < 4 && argc == 4; i++) {
        coefficient = strcmp(argv[1], names[i]) ? coefficient : fields[i];
    }
    if (!coefficient || (side = atoi(argv[2])) < 2 || side > 1000 || (steps = atoi(argv[3])) < 1) {
        fputs("usage: steps same|drift|jump|unrelated SIDE STEPS\n", stderr);
        return 2;
    }
    int rank, ranks, iterations = 0;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    HYPRE_Init();
    int64_t rows = side * side * side;
    int first = (int)(rows * rank / ranks), end = (int)(rows * (rank + 1) / ranks);

    double seconds = 0, worst = 0;
    for (step = 0; step < steps; step++) {
        HYPRE_IJMatrix matrix = assemble(first, end);
        HYPRE_IJVector rhs = source(first, end, 1), guess = source(first, end, 0);
        void *A, *b, *x;
        HYPRE_IJMatrixGetObject(matrix, &A);
        HYPRE_IJVectorGetObject(rhs, &b);
        HYPRE_IJVectorGetObject(guess, &x);

        MPI_Barrier(MPI_COMM_WORLD);
        seconds -= MPI_Wtime();
        iterations += (int)solve(A, b, x);
        MPI_Barrier(MPI_COMM_WORLD);
        seconds += MPI_Wtime();

        double residual = true_residual(A, b, x);
        worst = residual <= worst || isnan(worst) ? worst : residual;
        HYPRE_IJVectorDestroy(guess);
        HYPRE_IJVectorDestroy(rhs);
        HYPRE_IJMatrixDestroy(matrix);
    }
    if (rank == 0) {
        printf("%.4f %d %.3e\n", seconds, iterations, worst);
    }
    int has_failed = HYPRE_GetError() || !(worst <= 1.001 * TOLERANCE);
    HYPRE_Finalize();
    MPI_Finalize();
    return has_failed;
}
