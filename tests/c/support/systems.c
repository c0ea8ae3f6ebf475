#include "systems.h"

#include <stdint.h>

enum { WIDEST_ROW = 128 };

struct Row {
    const Problem *problem;
    HYPRE_Int count;
    HYPRE_BigInt columns[WIDEST_ROW];
    HYPRE_Real values[WIDEST_ROW];
};

void put(Row *row, int column, double value)
{
    if (column < 0 || column >= row->problem->rows) {
        return;
    }
    int k = 0;
    while (k < row->count && row->columns[k] != column) {
        k++;
    }
    row->count += k == row->count;
    row->columns[k] = column;
    row->values[k] += value * (row->problem->scale ? row->problem->scale : 1);
}

static void tridiagonal_row(const Problem *problem, int i, Row *row)
{
    (void)problem;
    put(row, i, 4);
    put(row, i - 1, -2);
    put(row, i + 1, -1);
}

Problem tridiagonal(int rows)
{
    return (Problem){.rows = rows, .fill = tridiagonal_row};
}

static void diagonal_row(const Problem *problem, int i, Row *row)
{
    put(row, i, 1 + i % (int)problem->parameter);
}

Problem diagonal(int rows, int distinct)
{
    return (Problem){.rows = rows, .fill = diagonal_row, .parameter = distinct};
}

bool next_face(const Problem *problem, int i, Face *face)
{
    if (face->direction < 0) {
        face->direction = 1;
    } else {
        face->direction = -1;
        face->stride = face->stride ? face->stride * problem->side : 1;
    }
    int place = i / face->stride % problem->side + face->direction;
    face->is_wall = place < 0 || place >= problem->side;
    face->neighbour = face->is_wall ? -1 : i + face->direction * face->stride;
    return face->stride < problem->rows;
}

static void grid_row(const Problem *problem, int i, Row *row, bool is_dirichlet)
{
    for (Face face = {0}; next_face(problem, i, &face);) {
        double weight = 1 + (face.direction < 0) * problem->parameter;
        put(row, i, !face.is_wall || is_dirichlet ? weight : 0);
        put(row, face.neighbour, -weight);
    }
}

static void convection_row(const Problem *problem, int i, Row *row)
{
    grid_row(problem, i, row, true);
}

static void neumann_row(const Problem *problem, int i, Row *row)
{
    grid_row(problem, i, row, false);
}

Problem convection(int side, int dimensions, double wind)
{
    int rows = (int)lround(pow(side, dimensions));
    return (Problem){.rows = rows, .fill = convection_row, .parameter = wind, .side = side};
}

Problem neumann(int side, int dimensions)
{
    Problem problem = convection(side, dimensions, 0);
    problem.fill = neumann_row;
    return problem;
}

System assemble_on(MPI_Comm comm, Problem problem)
{
    HYPRE_Int me, size;
    hypre_MPI_Comm_rank(comm, &me);
    hypre_MPI_Comm_size(comm, &size);
    int first = (int)(problem.rows * me / size), end = (int)(problem.rows * (me + 1) / size);
    if (problem.on_last_rank) {
        first = 0;
        end = me == size - 1 ? problem.rows : 0;
    }
    System s = {.comm = comm, .rows = problem.rows, .first = first, .local_rows = end - first};
    s.components = problem.components ? problem.components : 1;

    HYPRE_IJMatrixCreate(comm, first, end - 1, first, end - 1, &s.ij);
    HYPRE_IJMatrixSetObjectType(s.ij, HYPRE_PARCSR);
    HYPRE_IJMatrixInitialize(s.ij);
    for (HYPRE_BigInt i = first; i < end; i++) {
        Row row = {.problem = &problem};
        problem.fill(&problem, (int)i, &row);
        HYPRE_IJMatrixSetValues(s.ij, 1, &row.count, &i, row.columns, row.values);
    }
    HYPRE_IJMatrixAssemble(s.ij);
    HYPRE_IJMatrixGetObject(s.ij, (void **)&s.A);
    s.b = new_vector(&s, 1);
    nudge(s.b, nudge_seed());
    s.x = new_vector(&s, 0);
    return s;
}

System assemble(Problem problem)
{
    return assemble_on(WORLD, problem);
}

void discard(System *system)
{
    HYPRE_ParVectorDestroy(system->x);
    HYPRE_ParVectorDestroy(system->b);
    HYPRE_IJMatrixDestroy(system->ij);
}

HYPRE_ParVector new_vector(const System *s, double value)
{
    HYPRE_BigInt range[2] = {s->first, s->first + s->local_rows};
    HYPRE_ParVector v = hypre_ParMultiVectorCreate(s->comm, s->rows, range, s->components);
    HYPRE_ParVectorInitialize(v);
    fill(v, value);
    return v;
}

double *values(HYPRE_ParVector v)
{
#ifdef hypre_ParVectorAllZeros
    hypre_ParVectorAllZeros(v) = 0;
#endif
    return hypre_VectorData(hypre_ParVectorLocalVector(v));
}

int length(HYPRE_ParVector v)
{
    hypre_Vector *local = hypre_ParVectorLocalVector(v);
    return (int)(hypre_VectorSize(local) * hypre_VectorNumVectors(local));
}

void fill(HYPRE_ParVector v, double value)
{
    for (int i = 0; i < length(v); i++) {
        values(v)[i] = value;
    }
}

void fill_noise(HYPRE_ParVector v, int seed)
{
    int rows = (int)hypre_VectorSize(hypre_ParVectorLocalVector(v));
    for (int i = 0; i < length(v); i++) {
        values(v)[i] = noise((int)hypre_ParVectorFirstIndex(v) + i % rows, seed + i / rows);
    }
    nudge(v, nudge_seed());
}

void fill_with_mean(System *s, int seed, double mean)
{
    double sum;
    HYPRE_ParVector ones = new_vector(s, 1);
    fill_noise(s->b, seed);
    HYPRE_ParVectorInnerProd(s->b, ones, &sum);
    hypre_ParVectorAxpy(mean - sum / s->rows, ones, s->b);
    HYPRE_ParVectorDestroy(ones);
}

int nudge_seed(void)
{
    return getenv("NUDGE") ? atoi(getenv("NUDGE")) : 0;
}

void nudge(HYPRE_ParVector v, int seed)
{
    int rows = (int)hypre_VectorSize(hypre_ParVectorLocalVector(v));
    for (int i = 0; seed && i < length(v); i++) {
        double value = values(v)[i];
        double direction = noise((int)hypre_ParVectorFirstIndex(v) + i % rows, -seed);
        values(v)[i] = value == 0 ? 0 : nextafter(value, direction * INFINITY);
    }
}

void set_row(HYPRE_ParVector v, int row, double value)
{
    if (hypre_ParVectorFirstIndex(v) <= row && row <= hypre_ParVectorLastIndex(v)) {
        values(v)[row - hypre_ParVectorFirstIndex(v)] = value;
    }
}

double noise(int i, int j)
{
    uint64_t bits = (uint64_t)i << 32 | (uint32_t)j;
    for (int round = 0; round < 3; round++) {
        bits = (bits + 1) * 0x9e3779b97f4a7c15u;
        bits ^= bits >> 29;
    }
    return ldexp((double)(bits >> 11), -52) - 1;
}

double distance(HYPRE_ParVector u, HYPRE_ParVector v)
{
    double local = 0;
    for (int i = 0; i < length(u); i++) {
        local = hypot(local, values(u)[i] - (v ? values(v)[i] : 0));
    }
    MPI_Comm comm = hypre_ParVectorComm(u);
    double scale = largest(comm, isnan(local) ? INFINITY : local);
    if (scale == 0 || isinf(scale)) {
        return scale;
    }
    double share = pow(local / scale, 2), sum;
    hypre_MPI_Allreduce(&share, &sum, 1, HYPRE_MPI_REAL, hypre_MPI_SUM, comm);
    return scale * sqrt(sum);
}

double norm(HYPRE_ParVector v)
{
    return distance(v, NULL);
}

HYPRE_ParVector residual_of(const System *system)
{
    HYPRE_ParVector r = new_vector(system, 0);
    hypre_ParCSRMatrixMatvecOutOfPlace(-1, system->A, system->x, 1, system->b, r);
    return r;
}

double residual_norm(const System *system)
{
    HYPRE_ParVector r = residual_of(system);
    double result = norm(r);
    HYPRE_ParVectorDestroy(r);
    return result;
}
