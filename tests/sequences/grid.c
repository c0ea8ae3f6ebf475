#include "grid.h"

enum { WIDEST_ROW = 9, LINK_SPACING = 7 };

uint64_t scramble(uint64_t bits)
{
    bits += 0x9e3779b97f4a7c15u;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9u;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111ebu;
    return bits ^ bits >> 31;
}

static int rows_of(const Grid *g)
{
    return g->side * g->side * (g->is_cube ? g->side : 1);
}

static int first_row(const Grid *g, int me, int size)
{
    int rows = rows_of(g);
    if (me == 0 || me == size) {
        return me ? rows : 0;
    }
    switch (g->partition) {
    case UNEVEN: return rows * me * me / (size * size);
    case FIRST_RANK_EMPTY: return rows * (me - 1) / (size - 1);
    case ALL_ON_LAST_RANK: return 0;
    default: return rows * me / size;
    }
}

static double coefficient(const Grid *g, int row)
{
    if (g->wall && row % g->side == g->side / 2) {
        return g->wall;
    }
    double square = 0;
    for (int stride = 1; stride < rows_of(g); stride *= g->side) {
        square += pow(row / stride % g->side - g->side / 2 - (stride == 1) * g->offset, 2);
    }
    return square < g->radius * g->radius ? g->contrast : 1;
}

static HYPRE_Int fill_row(const Grid *g, int row, HYPRE_BigInt *columns, double *values)
{
    HYPRE_Int count = 1;
    double here = coefficient(g, row);
    columns[0] = row, values[0] = g->shift + (row < 8) * g->outlet;
    for (int way = -1; way <= 1; way += 2) {
        for (int stride = 1; stride < rows_of(g); stride *= g->side) {
            int place = row / stride % g->side + way, column = row + way * stride;
            if (place >= 0 && place < g->side) {
                double face = 2 / (1 / here + 1 / coefficient(g, column)) + (way < 0) * g->wind;
                columns[count] = column, values[count++] = -face, values[0] += face;
            } else if (!g->is_closed) {
                values[0] += here + (way < 0) * g->wind;
            }
        }
        int other = row + way * (g->side + 1);
        if (g->has_links && other >= 0 && other < rows_of(g) && (way > 0 ? row : other) % LINK_SPACING == 0) {
            columns[count] = other, values[count++] = -0.05, values[0] += 0.05;
        }
    }
    for (int k = 0; k < count && g->scale; k++) {
        values[k] *= g->scale;
    }
    return count;
}

static HYPRE_MemoryLocation memory(void)
{
    return hypre_HandleMemoryLocation(hypre_handle());
}

System assemble_on(MPI_Comm comm, Grid grid)
{
    System s = {.comm = comm, .grid = grid};
    int me, size;
    MPI_Comm_rank(comm, &me);
    MPI_Comm_size(comm, &size);
    int first = first_row(&grid, me, size), end = first_row(&grid, me + 1, size);
    HYPRE_MemoryLocation wanted = memory();
    HYPRE_SetMemoryLocation(HYPRE_MEMORY_HOST);
    HYPRE_IJMatrixCreate(comm, first, end - 1, first, end - 1, &s.ij);
    HYPRE_IJMatrixSetObjectType(s.ij, HYPRE_PARCSR);
    HYPRE_IJMatrixInitialize_v2(s.ij, HYPRE_MEMORY_HOST);
    for (HYPRE_BigInt row = first; row < end; row++) {
        HYPRE_BigInt columns[WIDEST_ROW];
        double values[WIDEST_ROW];
        HYPRE_Int count = fill_row(&grid, (int)row, columns, values);
        HYPRE_IJMatrixSetValues(s.ij, 1, &count, &row, columns, values);
    }
    HYPRE_IJMatrixAssemble(s.ij);
    HYPRE_IJMatrixGetObject(s.ij, (void **)&s.A);
    HYPRE_SetMemoryLocation(wanted);
    hypre_ParCSRMatrixMigrate(s.A, wanted);
    s.b = new_vector(s.A, 1), s.x = new_vector(s.A, 1);
    fill_noise(s.b, 1, 0);
    return s;
}

System assemble(Grid grid)
{
    return assemble_on(WORLD, grid);
}

static void copy_values(hypre_CSRMatrix *to, const hypre_CSRMatrix *from)
{
    CHECK_EQUAL(to->num_nonzeros, from->num_nonzeros);
    hypre_TMemcpy(to->data, from->data, double, to->num_nonzeros, memory(), memory());
}

void change_in_place(System *s, Grid grid)
{
    System twin = assemble_on(s->comm, s->grid = grid);
    copy_values(s->A->diag, twin.A->diag);
    copy_values(s->A->offd, twin.A->offd);
    discard(&twin);
}

void discard(System *s)
{
    HYPRE_ParVectorDestroy(s->x);
    HYPRE_ParVectorDestroy(s->b);
    HYPRE_IJMatrixDestroy(s->ij);
    s->A = NULL;
}

HYPRE_ParVector new_vector(HYPRE_ParCSRMatrix A, int components)
{
    HYPRE_ParVector v = hypre_ParMultiVectorCreate(A->comm, A->global_num_rows, A->row_starts, components);
    hypre_ParVectorInitialize_v2(v, memory());
    return v;
}

static size_t length(HYPRE_ParVector v)
{
    return (size_t)(v->local_vector->size * v->local_vector->num_vectors);
}

void fill_noise(HYPRE_ParVector v, int seed, double mean)
{
    double *values = malloc((length(v) + 1) * sizeof *values);
    for (size_t i = 0; i < length(v); i++) {
        /* Rows at equal distances from the two ends cancel. */
        int64_t place = 2 * (v->first_index + (int64_t)i) + 1 - v->global_size;
        uint64_t bits = scramble((uint64_t)seed << 32 | (uint64_t)llabs(place));
        values[i] = mean + ((place > 0) - (place < 0)) * (ldexp((double)(bits >> 11), -52) - 1);
    }
    hypre_TMemcpy(v->local_vector->data, values, double, length(v), memory(), HYPRE_MEMORY_HOST);
#ifdef hypre_ParVectorAllZeros
    hypre_ParVectorAllZeros(v) = 0;
#endif
    free(values);
}

double dot(HYPRE_ParVector u, HYPRE_ParVector v)
{
    return hypre_ParVectorInnerProd(u, v);
}

double relative_residual(const System *s)
{
    HYPRE_ParVector r = new_vector(s->A, 1);
    hypre_ParCSRMatrixMatvecOutOfPlace(-1, s->A, s->x, 1, s->b, r);
    double square = dot(s->b, s->b), result = sqrt(dot(r, r) / (square > 0 ? square : 1));
    HYPRE_ParVectorDestroy(r);
    return result;
}

uint64_t digest(HYPRE_ParVector v)
{
    uint64_t *bits = malloc((length(v) + 1) * sizeof *bits), result = 0;
    hypre_TMemcpy(bits, v->local_vector->data, double, length(v), HYPRE_MEMORY_HOST, memory());
    for (size_t i = 0; i < length(v); i++) {
        result = scramble(result ^ bits[i]);
    }
    free(bits);
    return result;
}
