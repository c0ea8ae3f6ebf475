/* Upwind convection-diffusion on a grid in two or three dimensions, with b = A 1. */
#include <math.h>

#include "bench.h"

int system_row(const System *system, int row, int *columns, double *values)
{
    const Workload *w = &system->workload;
    int count = 1;
    columns[0] = row;
    values[0] = 0;
    for (int axis = 0, stride = 1; axis < 3 && w->grid[axis] > 1; stride *= w->grid[axis++]) {
        int place = row / stride % w->grid[axis];
        values[0] += 2 + w->flow;
        if (place > 0) {
            columns[count] = row - stride;
            values[count++] = -1 - w->flow;
        }
        if (place + 1 < w->grid[axis]) {
            columns[count] = row + stride;
            values[count++] = -1;
        }
    }
    return count;
}

static void assemble(System *s)
{
    int first = s->first_row, last = first + s->local_rows - 1;
    HYPRE_IJMatrixCreate(s->comm, first, last, first, last, &s->ij_A);
    HYPRE_IJMatrixSetObjectType(s->ij_A, HYPRE_PARCSR);
    HYPRE_IJMatrixInitialize(s->ij_A);
    for (int row = first; row <= last; row++) {
        int columns[7];
        double values[7];
        HYPRE_Int count = system_row(s, row, columns, values);
        HYPRE_BigInt big_row = row, big_columns[7];
        for (int i = 0; i < count; i++) {
            big_columns[i] = columns[i];
        }
        HYPRE_IJMatrixSetValues(s->ij_A, 1, &count, &big_row, big_columns, values);
    }
    HYPRE_IJMatrixAssemble(s->ij_A);
    HYPRE_IJMatrixGetObject(s->ij_A, (void **)&s->A);

    HYPRE_ParVector *vectors[] = {&s->b, &s->x, &s->r};
    for (int i = 0; i < COUNT(vectors); i++) {
        HYPRE_IJVectorCreate(s->comm, first, last, &s->ij_vectors[i]);
        HYPRE_IJVectorSetObjectType(s->ij_vectors[i], HYPRE_PARCSR);
        HYPRE_IJVectorInitialize(s->ij_vectors[i]);
        HYPRE_IJVectorAssemble(s->ij_vectors[i]);
        HYPRE_IJVectorGetObject(s->ij_vectors[i], (void **)vectors[i]);
        HYPRE_ParVectorSetConstantValues(*vectors[i], 1);
    }
    HYPRE_ParCSRMatrixMatvec(1, s->A, s->x, 0, s->b);
}

static void set_up_amg(System *s)
{
    enum { L1_JACOBI = 18 };
    HYPRE_BoomerAMGCreate(&s->amg);
    HYPRE_BoomerAMGSetMaxIter(s->amg, 1);
    HYPRE_BoomerAMGSetTol(s->amg, 0);
    if (s->workload.preconditioner == LIGHT_AMG) {
        HYPRE_BoomerAMGSetMaxLevels(s->amg, 3);
        for (int leg = 1; leg <= 3; leg++) {
            HYPRE_BoomerAMGSetCycleRelaxType(s->amg, L1_JACOBI, leg);
        }
    }
    HYPRE_BoomerAMGSetup(s->amg, s->A, s->b, s->x);
}

System system_create(Workload workload, MPI_Comm comm)
{
    int rank, ranks;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &ranks);
    System s = {.workload = workload, .comm = comm};
    s.rows = workload.grid[0] * workload.grid[1] * workload.grid[2];
    s.first_row = (int)((long)s.rows * rank / ranks);
    s.local_rows = (int)((long)s.rows * (rank + 1) / ranks) - s.first_row;
    assemble(&s);
    if (workload.preconditioner != NO_PRECONDITIONER) {
        set_up_amg(&s);
    }
    return s;
}

void system_destroy(System *s)
{
    petsc_destroy(s->petsc);
    if (s->amg) {
        HYPRE_BoomerAMGDestroy(s->amg);
    }
    for (int i = 0; i < COUNT(s->ij_vectors); i++) {
        HYPRE_IJVectorDestroy(s->ij_vectors[i]);
    }
    HYPRE_IJMatrixDestroy(s->ij_A);
}

double system_residual(System *s)
{
    double rr, bb;
    HYPRE_ParVectorCopy(s->b, s->r);
    HYPRE_ParCSRMatrixMatvec(-1, s->A, s->x, 1, s->r);
    HYPRE_ParVectorInnerProd(s->r, s->r, &rr);
    HYPRE_ParVectorInnerProd(s->b, s->b, &bb);
    return sqrt(rr / bb);
}
