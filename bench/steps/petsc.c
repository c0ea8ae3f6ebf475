/* The time steps of steps.c in plain PETSc: its own GMRES, and `-pc_type hypre` with its defaults.
 * As PETSc's users do, it keeps one matrix and one solver, and changes the values. */
#include <petscksp.h>

#include "pressure.h"

#define MUST(call) PetscCallAbort(MPI_COMM_WORLD, call)

static void assemble(Mat A, Vec b)
{
    Row *rows = local_rows();
    for (int row = first; row < end; row++) {
        const Row *r = &rows[row - first];
        MUST(MatSetValues(A, 1, &row, r->count, r->columns, r->values, INSERT_VALUES));
        MUST(VecSetValue(b, row, source(row), INSERT_VALUES));
    }
    free(rows);
    MUST(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
    MUST(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
    MUST(VecAssemblyBegin(b));
    MUST(VecAssemblyEnd(b));
}

static KSP new_solver(Mat A)
{
    KSP ksp;
    PC pc;
    MUST(KSPCreate(MPI_COMM_WORLD, &ksp));
    MUST(KSPSetOperators(ksp, A, A));
    MUST(KSPSetTolerances(ksp, TOLERANCE, 0, PETSC_DEFAULT, MOST_ITERATIONS));
    /* On the left, the tolerance would not be one on the true residual. */
    MUST(KSPSetPCSide(ksp, PC_RIGHT));
    MUST(KSPGetPC(ksp, &pc));
    MUST(PCSetType(pc, PCHYPRE));
    MUST(KSPSetFromOptions(ksp));
    return ksp;
}

int main(int argc, char **argv)
{
    bool is_valid = read_scenario(argc, argv);
    for (int i = 4; i < argc && argv[i][0] != '-'; i++) {
        is_valid &= read_shared_option(argv[i]);
    }
    if (!is_valid) {
        fputs("usage: steps-petsc same|drift|jump|unrelated SIDE STEPS [OPTION...] [-PETSC_OPTION...]\n"
              "options:\n" SHARED_OPTIONS,
              stderr);
        return 2;
    }
    MUST(PetscInitialize(&argc, &argv, NULL, NULL));
    share_rows();
    Mat A;
    Vec b, x, r;
    int n = end - first;
    MUST(MatCreateAIJ(MPI_COMM_WORLD, n, n, PETSC_DETERMINE, PETSC_DETERMINE, STENCIL, NULL,
                      STENCIL - 1, NULL, &A));
    MUST(MatCreateVecs(A, &x, &b));
    MUST(VecDuplicate(b, &r));
    KSP ksp = new_solver(A);

    Totals totals = {0};
    for (step = 0; step < steps; step += every) {
        int iterations;
        double before, after;
        assemble(A, b);
        double start = time_on_all_ranks();
        MUST(KSPSolve(ksp, b, x));
        double seconds = time_on_all_ranks() - start;
        MUST(KSPGetIterationNumber(ksp, &iterations));
        MUST(MatResidual(A, b, x, r));
        MUST(VecNorm(b, NORM_2, &before));
        MUST(VecNorm(r, NORM_2, &after));
        add_solve(&totals, seconds, iterations, after / before);
    }
    bool has_failed = !report(totals);
    MUST(KSPDestroy(&ksp));
    MUST(VecDestroy(&r));
    MUST(VecDestroy(&x));
    MUST(VecDestroy(&b));
    MUST(MatDestroy(&A));
    MUST(PetscFinalize());
    return has_failed;
}
