/* PETSc's GMRES with its default orthogonalization, on its own copy of the matrix. */
#include <petscksp.h>
#include <stdlib.h>

#include "bench.h"

#define MUST(call) PetscCallAbort(MPI_COMM_WORLD, call)

struct PetscSystem {
    Mat A;
    Vec b, x, r;
};

void petsc_start(void)
{
    MUST(PetscInitializeNoArguments());
}

void petsc_stop(void)
{
    MUST(PetscFinalize());
}

static PetscSystem *petsc_create(const System *s)
{
    PetscSystem *p;
    MUST(PetscNew(&p));
    int n = s->local_rows;
    MUST(MatCreateAIJ(s->comm, n, n, s->rows, s->rows, 7, NULL, 6, NULL, &p->A));
    for (int row = s->first_row; row < s->first_row + n; row++) {
        int columns[MAX_ENTRIES];
        double values[MAX_ENTRIES];
        int count = system_row(s, row, columns, values);
        MUST(MatSetValues(p->A, 1, &row, count, columns, values, INSERT_VALUES));
    }
    MUST(MatAssemblyBegin(p->A, MAT_FINAL_ASSEMBLY));
    MUST(MatAssemblyEnd(p->A, MAT_FINAL_ASSEMBLY));
    MUST(MatCreateVecs(p->A, &p->x, &p->b));
    MUST(VecDuplicate(p->b, &p->r));
    MUST(VecSet(p->x, 1));
    MUST(MatMult(p->A, p->x, p->b));
    return p;
}

void petsc_destroy(PetscSystem *p)
{
    if (p) {
        MUST(MatDestroy(&p->A));
        MUST(VecDestroy(&p->b));
        MUST(VecDestroy(&p->x));
        MUST(VecDestroy(&p->r));
        MUST(PetscFree(p));
    }
}

static double residual(PetscSystem *p)
{
    double r, b;
    MUST(MatResidual(p->A, p->b, p->x, p->r));
    MUST(VecNorm(p->r, NORM_2, &r));
    MUST(VecNorm(p->b, NORM_2, &b));
    return r / b;
}

Run solve_petsc(const Contender *self, System *s)
{
    (void)self;
    PetscSystem *p = s->petsc = s->petsc ? s->petsc : petsc_create(s);
    KSP ksp;
    PC pc;
    Run run = stopwatch_start(s->comm);
    MUST(KSPCreate(s->comm, &ksp));
    MUST(KSPSetOperators(ksp, p->A, p->A));
    MUST(KSPSetType(ksp, KSPGMRES));
    MUST(KSPGMRESSetRestart(ksp, s->workload.restart));
    MUST(KSPSetTolerances(ksp, s->workload.tolerance, 0, PETSC_DEFAULT, s->workload.max_steps));
    MUST(KSPGetPC(ksp, &pc));
    MUST(PCSetType(pc, PCNONE));
    MUST(KSPSolve(ksp, p->b, p->x));
    MUST(KSPGetIterationNumber(ksp, &run.steps));
    MUST(KSPDestroy(&ksp));
    stopwatch_stop(&run, s->comm);
    run.residual = residual(p);
    return run;
}
