/* Upwind convection-diffusion on a grid in two or three dimensions, with b = A 1. */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include "bench.h"

static uint64_t scramble(uint64_t bits)
{
    for (int round = 0; round < 3; round++) {
        bits = (bits ^ bits >> 31) * 0x9e3779b97f4a7c15u + 1;
    }
    return bits >> 32;
}

/* The diffusion between a point and the one `offset` further, `distance` axes away. */
static double coupling(Stencil stencil, int point, int offset, int distance)
{
    if (stencil != IRREGULAR) {
        return stencil == BOX || distance == 1;
    }
    uint64_t bits = scramble((uint64_t)(2 * point + offset) << 32 | (uint64_t)abs(offset));
    return distance == 1 || bits % 5 < 2 ? 0.2 + (double)(bits % 1000) / 625 : 0;
}

int system_row(const System *system, int row, int *columns, double *values)
{
    const Workload *w = &system->workload;
    int count = 1, point = system->point_of[row];
    columns[0] = row;
    values[0] = w->mass;
    for (int neighbour = 0; neighbour < MAX_ENTRIES; neighbour++) {
        int offset = 0, distance = 0, code = neighbour;
        bool exists = true, is_inside = true;
        for (int axis = 0, stride = 1; axis < 3; stride *= w->grid[axis++], code /= 3) {
            int step = code % 3 - 1, place = point / stride % w->grid[axis] + step;
            offset += step * stride;
            distance += abs(step);
            exists &= step == 0 || w->grid[axis] > 1;
            is_inside &= place >= 0 && place < w->grid[axis];
        }
        double weight = exists && distance ? coupling(w->stencil, point, offset, distance) : 0;
        weight += exists && distance == 1 && offset < 0 ? w->flow : 0;
        values[0] += weight;
        if (is_inside && weight != 0) {
            columns[count] = system->row_of[point + offset];
            values[count++] = -weight;
        }
    }
    return count;
}

static int first_row(const System *s, int rank, int ranks)
{
    return (int)((long)s->rows * rank / ranks);
}

static void number_points(System *s, int ranks)
{
    s->row_of = malloc(sizeof(int) * (size_t)s->rows);
    s->point_of = malloc(sizeof(int) * (size_t)s->rows);
    for (int rank = 0; rank < ranks; rank++) {
        int first = first_row(s, rank, ranks);
        for (int row = first; row < first_row(s, rank + 1, ranks); row++) {
            int choices = s->workload.scramble ? (row - first) % s->workload.scramble + 1 : 1;
            int other = row - (int)(scramble((uint64_t)row) % (uint64_t)choices);
            s->point_of[row] = row;
            s->point_of[row] = s->point_of[other];
            s->point_of[other] = row;
        }
    }
    for (int row = 0; row < s->rows; row++) {
        s->row_of[s->point_of[row]] = row;
    }
}

static void assemble(System *s)
{
    int first = s->first_row, last = first + s->local_rows - 1;
    HYPRE_IJMatrixCreate(s->comm, first, last, first, last, &s->ij_A);
    HYPRE_IJMatrixSetObjectType(s->ij_A, HYPRE_PARCSR);
    HYPRE_IJMatrixInitialize(s->ij_A);
    for (int row = first; row <= last; row++) {
        int columns[MAX_ENTRIES];
        double values[MAX_ENTRIES];
        HYPRE_Int count = system_row(s, row, columns, values);
        HYPRE_BigInt big_row = row, big_columns[MAX_ENTRIES];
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

System system_create(Workload workload, MPI_Comm comm)
{
    int rank, ranks;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &ranks);
    System s = {.workload = workload, .comm = comm};
    s.rows = workload.grid[0] * workload.grid[1] * workload.grid[2];
    s.workload.tolerance = workload.tolerance > 0 ? workload.tolerance : 1e-8;
    s.first_row = first_row(&s, rank, ranks);
    s.local_rows = first_row(&s, rank + 1, ranks) - s.first_row;
    number_points(&s, ranks);
    double before = heap_bytes() + COUNT(s.ij_vectors) * 8.0 * s.local_rows;
    assemble(&s);
    if (workload.preconditioner != NO_PRECONDITIONER) {
        s.amg = amg_create(workload.preconditioner);
        HYPRE_BoomerAMGSetup(s.amg, s.A, s.b, s.x);
    }
    s.hypre_bytes = heap_bytes() - before;
    return s;
}

void system_destroy(System *s)
{
    petsc_destroy(s->petsc);
    HYPRE_ParCSRLowSyncGMRESFreeHierarchies();
    if (s->amg) {
        HYPRE_BoomerAMGDestroy(s->amg);
    }
    for (int i = 0; i < COUNT(s->ij_vectors); i++) {
        HYPRE_IJVectorDestroy(s->ij_vectors[i]);
    }
    HYPRE_IJMatrixDestroy(s->ij_A);
    free(s->row_of);
    free(s->point_of);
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
