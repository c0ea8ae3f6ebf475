#include "diffusion.h"

#include "../../hypre-sys/presets/nalu_wind.h"

enum { STENCIL = 7 };

static double source(HYPRE_BigInt row)
{
    return 1.0 + (double)(row % 7) / 4.0;
}

static double conductivity(Physics p, HYPRE_BigInt row)
{
    const HYPRE_BigInt x = row % p.side, y = row / p.side % p.side, z = row / p.side / p.side;
    return exp(p.scale) * exp(p.contrast * sin(p.phase + (double)(5 * x + 3 * y + 2 * z) / p.side));
}

/* Returns the number of entries. The diagonal is the first. */
static HYPRE_Int row_of(Physics p, HYPRE_BigInt row, HYPRE_BigInt *columns, double *values)
{
    HYPRE_Int count = 1;
    columns[0] = row, values[0] = 0;
    for (HYPRE_BigInt axis = 0, stride = 1; axis < 3; ++axis, stride *= p.side) {
        for (int way = -1; way <= 1; way += 2) {
            const HYPRE_BigInt position = row / stride % p.side + way;
            const HYPRE_BigInt other = position >= 0 && position < p.side ? row + way * stride : row;
            const bool is_stiff = other != row && (3 * hypre_min(row, other) + axis) % 131 == 0;
            const double flux =
                (conductivity(p, row) + conductivity(p, other)) / 2 * (1 + is_stiff * p.stiffness);
            values[0] += flux;
            if (other != row) {
                columns[count] = other, values[count++] = -flux;
            }
        }
    }
    return count;
}

/* Frees the host's array. */
static void *to_device(void *host, size_t bytes)
{
    char *device = hypre_TAlloc(char, bytes, HYPRE_MEMORY_DEVICE);
    hypre_TMemcpy(device, host, char, bytes, HYPRE_MEMORY_DEVICE, HYPRE_MEMORY_HOST);
    free(host);
    return device;
}

static HYPRE_ParVector vector_create(const Diffusion *d, HYPRE_IJVector *owner,
                                     const HYPRE_BigInt *rows, const double *values)
{
    HYPRE_ParVector vector;
    HYPRE_IJVectorCreate(MPI_COMM_WORLD, d->first, d->end - 1, owner);
    HYPRE_IJVectorSetObjectType(*owner, HYPRE_PARCSR);
    HYPRE_IJVectorInitialize_v2(*owner, HYPRE_MEMORY_DEVICE);
    if (values) {
        HYPRE_IJVectorSetValues(*owner, (HYPRE_Int)(d->end - d->first), rows, values);
    }
    HYPRE_IJVectorAssemble(*owner);
    HYPRE_IJVectorGetObject(*owner, (void **)&vector);
    return vector;
}

Diffusion diffusion_create(Physics physics)
{
    const HYPRE_BigInt size = (HYPRE_BigInt)physics.side * physics.side * physics.side;
    const int idle = physics.has_empty_rank && ranks > 1, busy = ranks - idle;
    Diffusion d = {.physics = physics,
                   .first = size * hypre_max(rank - idle, 0) / busy,
                   .end = size * (rank - idle + 1) / busy};
    const size_t n = (size_t)(d.end - d.first);
    HYPRE_Int *lengths = calloc(n, sizeof *lengths);
    HYPRE_BigInt *rows = calloc(n, sizeof *rows), *columns = calloc(STENCIL * n, sizeof *columns);
    double *values = calloc(STENCIL * n, sizeof *values), *sources = calloc(n, sizeof *sources);
    size_t entries = 0;
    for (size_t i = 0; i < n; ++i) {
        rows[i] = d.first + (HYPRE_BigInt)i;
        sources[i] = source(rows[i]);
        entries += lengths[i] = row_of(physics, rows[i], columns + entries, values + entries);
    }
    lengths = to_device(lengths, n * sizeof *lengths);
    rows = to_device(rows, n * sizeof *rows);
    columns = to_device(columns, entries * sizeof *columns);
    values = to_device(values, entries * sizeof *values);
    sources = to_device(sources, n * sizeof *sources);

    HYPRE_IJMatrixCreate(MPI_COMM_WORLD, d.first, d.end - 1, d.first, d.end - 1, &d.matrix);
    HYPRE_IJMatrixSetObjectType(d.matrix, HYPRE_PARCSR);
    HYPRE_IJMatrixInitialize_v2(d.matrix, HYPRE_MEMORY_DEVICE);
    HYPRE_IJMatrixSetValues(d.matrix, (HYPRE_Int)n, lengths, rows, columns, values);
    HYPRE_IJMatrixAssemble(d.matrix);
    HYPRE_IJMatrixGetObject(d.matrix, (void **)&d.A);
    d.b = vector_create(&d, &d.rhs, rows, sources);
    d.x = vector_create(&d, &d.solution, rows, NULL);

    void *arrays[] = {lengths, rows, columns, values, sources};
    for (size_t i = 0; i < COUNT(arrays); ++i) {
        hypre_TFree(arrays[i], HYPRE_MEMORY_DEVICE);
    }
    return d;
}

void diffusion_destroy(Diffusion *d)
{
    HYPRE_IJVectorDestroy(d->solution);
    HYPRE_IJVectorDestroy(d->rhs);
    HYPRE_IJMatrixDestroy(d->matrix);
}

double *diffusion_solution(const Diffusion *d)
{
    double *x = calloc((size_t)hypre_ParVectorGlobalSize(d->x), sizeof *x);
    hypre_TMemcpy(x + d->first, hypre_VectorData(hypre_ParVectorLocalVector(d->x)), double,
                  d->end - d->first, HYPRE_MEMORY_HOST, HYPRE_MEMORY_DEVICE);
    MPI_Allreduce(MPI_IN_PLACE, x, (int)hypre_ParVectorGlobalSize(d->x), MPI_DOUBLE, MPI_SUM,
                  MPI_COMM_WORLD);
    return x;
}

double diffusion_residual(const Diffusion *d)
{
    double *x = diffusion_solution(d), residuals = 0, sources = 0;
    for (HYPRE_BigInt row = 0; row < hypre_ParVectorGlobalSize(d->x); ++row) {
        HYPRE_BigInt columns[STENCIL];
        double values[STENCIL], r = source(row);
        for (HYPRE_Int k = row_of(d->physics, row, columns, values); k-- > 0;) {
            r -= values[k] * x[columns[k]];
        }
        residuals += r * r, sources += source(row) * source(row);
    }
    free(x);
    return sqrt(residuals / sources);
}

HYPRE_Solver amg_create(HYPRE_Int relax_type, HYPRE_Int aggressive_levels)
{
    HYPRE_Solver amg;
    /* PMIS draws on cuRAND, whose numbers would otherwise go on from the last Setup's. */
    hypre_ResetDeviceRandGenerator(1234, 0);
    HYPRE_BoomerAMGCreate(&amg);
    HYPRE_BoomerAMGSetMaxIter(amg, 1);
    HYPRE_BoomerAMGSetTol(amg, 0.0);
    set_production_pressure(amg);
    HYPRE_BoomerAMGSetAggNumLevels(amg, aggressive_levels);
    HYPRE_BoomerAMGSetRelaxType(amg, relax_type);
    return amg;
}
