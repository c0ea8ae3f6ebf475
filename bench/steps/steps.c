/* A pressure solver in plain hypre, with Nalu-Wind's habits and production settings: each time step
 * makes a new matrix, GMRES and BoomerAMG. It knows nothing of lowsync.
 *
 * Prints the seconds from Create to Destroy, the iterations and the worst true residual. */
#include "../../hypre-sys/presets/nalu_wind.h"
#include "HYPRE_parcsr_ls.h"
#include "_hypre_parcsr_mv.h"
#include "pressure.h"

static const char USAGE[] =
    "usage: steps same|drift|jump|unrelated SIDE STEPS [CALLER] [OPTION...]\n"
    "callers:\n"
    "  gmres      GMRES, whose Setup sets BoomerAMG up (the default)\n"
    "  direct     BoomerAMG's own Setup, and then GMRES\n"
    "  ilu        GMRES, with ILU(0) as the finest level's smoother\n"
    "  by-hand    GMRES, with one Setup for all time steps\n"
    "  pcg        PCG, with l1-Jacobi as the smoother\n"
    "  bicgstab   BiCGSTAB\n"
    "  amg        BoomerAMG alone\n"
    "options:\n"
    "  restart=N  of GMRES (default: 40)\n"
    "  new-comm   a new communicator at every time step\n"
    "  device     matrices and vectors in device memory\n" SHARED_OPTIONS;

static int restart = 40;
static bool has_new_comm, is_on_device;

typedef struct {
    MPI_Comm comm;
    HYPRE_IJMatrix matrix;
    HYPRE_IJVector rhs, guess;
    HYPRE_ParCSRMatrix A;
    HYPRE_ParVector b, x;
} System;

static HYPRE_ParVector zeros(MPI_Comm comm, HYPRE_IJVector *owner)
{
    void *v;
    HYPRE_IJVectorCreate(comm, first, end - 1, owner);
    HYPRE_IJVectorSetObjectType(*owner, HYPRE_PARCSR);
    HYPRE_IJVectorInitialize_v2(*owner, HYPRE_MEMORY_HOST);
    HYPRE_IJVectorAssemble(*owner);
    HYPRE_IJVectorGetObject(*owner, &v);
    return v;
}

static System assemble(void)
{
    System s = {.comm = MPI_COMM_WORLD};
    if (has_new_comm) {
        MPI_Comm_dup(MPI_COMM_WORLD, &s.comm);
    }
    s.b = zeros(s.comm, &s.rhs), s.x = zeros(s.comm, &s.guess);
    HYPRE_IJMatrixCreate(s.comm, first, end - 1, first, end - 1, &s.matrix);
    HYPRE_IJMatrixSetObjectType(s.matrix, HYPRE_PARCSR);
    HYPRE_Int *lengths = malloc((size_t)(end - first + 1) * sizeof *lengths);
    for (int i = 0; i < end - first; i++) {
        lengths[i] = STENCIL;
    }
    HYPRE_IJMatrixSetRowSizes(s.matrix, lengths);
    free(lengths);
    HYPRE_IJMatrixInitialize_v2(s.matrix, HYPRE_MEMORY_HOST);
    Row *rows = local_rows();
    for (HYPRE_BigInt row = first; row < end; row++) {
        const Row *r = &rows[row - first];
        HYPRE_BigInt columns[STENCIL];
        for (int k = 0; k < r->count; k++) {
            columns[k] = r->columns[k];
        }
        HYPRE_IJMatrixSetValues(s.matrix, 1, &(HYPRE_Int){r->count}, &row, columns, r->values);
        HYPRE_IJVectorSetValues(s.rhs, 1, &row, &(double){source((int)row)});
    }
    free(rows);
    HYPRE_IJMatrixAssemble(s.matrix);
    HYPRE_IJVectorAssemble(s.rhs);
    void *A;
    HYPRE_IJMatrixGetObject(s.matrix, &A);
    s.A = A;
    if (is_on_device) {
        hypre_ParCSRMatrixMigrate(s.A, HYPRE_MEMORY_DEVICE);
        hypre_ParVectorMigrate(s.b, HYPRE_MEMORY_DEVICE);
        hypre_ParVectorMigrate(s.x, HYPRE_MEMORY_DEVICE);
    }
    return s;
}

static void discard(System *s)
{
    HYPRE_IJVectorDestroy(s->guess);
    HYPRE_IJVectorDestroy(s->rhs);
    HYPRE_IJMatrixDestroy(s->matrix);
    if (has_new_comm) {
        MPI_Comm_free(&s->comm);
    }
}

static HYPRE_Solver one_v_cycle(void)
{
    HYPRE_Solver amg;
    HYPRE_BoomerAMGCreate(&amg);
    HYPRE_BoomerAMGSetMaxIter(amg, 1);
    HYPRE_BoomerAMGSetTol(amg, 0);
    set_production_pressure(amg);
    return amg;
}

static HYPRE_Solver set_up_gmres(const System *s, HYPRE_Solver amg, HYPRE_PtrToParSolverFcn setup)
{
    HYPRE_Solver gmres;
    HYPRE_ParCSRGMRESCreate(s->comm, &gmres);
    HYPRE_ParCSRGMRESSetKDim(gmres, restart);
    HYPRE_ParCSRGMRESSetMaxIter(gmres, MOST_ITERATIONS);
    HYPRE_ParCSRGMRESSetTol(gmres, TOLERANCE);
    HYPRE_ParCSRGMRESSetPrecond(gmres, HYPRE_BoomerAMGSolve, setup, amg);
    HYPRE_ParCSRGMRESSetup(gmres, s->A, s->b, s->x);
    return gmres;
}

/* Destroys both handles if this is their last solve. */
static HYPRE_Int run_gmres(const System *s, HYPRE_Solver gmres, HYPRE_Solver amg, bool is_last)
{
    HYPRE_Int iterations;
    HYPRE_ParCSRGMRESSolve(gmres, s->A, s->b, s->x);
    HYPRE_ParCSRGMRESGetNumIterations(gmres, &iterations);
    if (is_last) {
        HYPRE_ParCSRGMRESDestroy(gmres);
        HYPRE_BoomerAMGDestroy(amg);
    }
    return iterations;
}

/* The callers. Each solves one time step's system, and returns its iterations. */

static HYPRE_Int by_gmres(const System *s)
{
    HYPRE_Solver amg = one_v_cycle();
    return run_gmres(s, set_up_gmres(s, amg, HYPRE_BoomerAMGSetup), amg, true);
}

static HYPRE_Int no_setup(HYPRE_Solver amg, HYPRE_ParCSRMatrix A, HYPRE_ParVector b, HYPRE_ParVector x)
{
    (void)amg, (void)A, (void)b, (void)x;
    return 0;
}

static HYPRE_Int by_direct_setup(const System *s)
{
    HYPRE_Solver amg = one_v_cycle();
    HYPRE_BoomerAMGSetup(amg, s->A, s->b, s->x);
    return run_gmres(s, set_up_gmres(s, amg, no_setup), amg, true);
}

static HYPRE_Int by_gmres_with_ilu(const System *s)
{
    HYPRE_Solver amg = one_v_cycle();
    HYPRE_BoomerAMGSetSmoothType(amg, 5);
    HYPRE_BoomerAMGSetSmoothNumLevels(amg, 1);
    return run_gmres(s, set_up_gmres(s, amg, HYPRE_BoomerAMGSetup), amg, true);
}

static HYPRE_Int by_hand(const System *s)
{
    static HYPRE_Solver gmres, amg;
    if (step == 0) {
        amg = one_v_cycle();
        gmres = set_up_gmres(s, amg, HYPRE_BoomerAMGSetup);
    }
    return run_gmres(s, gmres, amg, step + every >= steps);
}

static HYPRE_Int by_pcg(const System *s)
{
    HYPRE_Solver pcg, amg = one_v_cycle();
    HYPRE_Int iterations;
    HYPRE_BoomerAMGSetRelaxType(amg, 18);
    HYPRE_ParCSRPCGCreate(s->comm, &pcg);
    HYPRE_ParCSRPCGSetTwoNorm(pcg, 1);
    HYPRE_ParCSRPCGSetMaxIter(pcg, MOST_ITERATIONS);
    HYPRE_ParCSRPCGSetTol(pcg, TOLERANCE);
    HYPRE_ParCSRPCGSetPrecond(pcg, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
    HYPRE_ParCSRPCGSetup(pcg, s->A, s->b, s->x);
    HYPRE_ParCSRPCGSolve(pcg, s->A, s->b, s->x);
    HYPRE_ParCSRPCGGetNumIterations(pcg, &iterations);
    HYPRE_ParCSRPCGDestroy(pcg);
    HYPRE_BoomerAMGDestroy(amg);
    return iterations;
}

static HYPRE_Int by_bicgstab(const System *s)
{
    HYPRE_Solver bicgstab, amg = one_v_cycle();
    HYPRE_Int iterations;
    HYPRE_ParCSRBiCGSTABCreate(s->comm, &bicgstab);
    HYPRE_ParCSRBiCGSTABSetMaxIter(bicgstab, MOST_ITERATIONS);
    HYPRE_ParCSRBiCGSTABSetTol(bicgstab, TOLERANCE);
    HYPRE_ParCSRBiCGSTABSetPrecond(bicgstab, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
    HYPRE_ParCSRBiCGSTABSetup(bicgstab, s->A, s->b, s->x);
    HYPRE_ParCSRBiCGSTABSolve(bicgstab, s->A, s->b, s->x);
    HYPRE_ParCSRBiCGSTABGetNumIterations(bicgstab, &iterations);
    HYPRE_ParCSRBiCGSTABDestroy(bicgstab);
    HYPRE_BoomerAMGDestroy(amg);
    return iterations;
}

static HYPRE_Int by_amg_alone(const System *s)
{
    HYPRE_Solver amg = one_v_cycle();
    HYPRE_Int iterations;
    HYPRE_BoomerAMGSetMaxIter(amg, MOST_ITERATIONS);
    HYPRE_BoomerAMGSetTol(amg, TOLERANCE);
    HYPRE_BoomerAMGSetup(amg, s->A, s->b, s->x);
    HYPRE_BoomerAMGSolve(amg, s->A, s->b, s->x);
    HYPRE_BoomerAMGGetNumIterations(amg, &iterations);
    HYPRE_BoomerAMGDestroy(amg);
    return iterations;
}

static HYPRE_Int (*solve)(const System *) = by_gmres;

static bool read_option(const char *word)
{
    const struct {
        const char *name;
        HYPRE_Int (*caller)(const System *);
        bool *flag;
    } words[] = {{"gmres", by_gmres, NULL},         {"direct", by_direct_setup, NULL},
                 {"ilu", by_gmres_with_ilu, NULL},  {"by-hand", by_hand, NULL},
                 {"pcg", by_pcg, NULL},             {"bicgstab", by_bicgstab, NULL},
                 {"amg", by_amg_alone, NULL},       {"new-comm", NULL, &has_new_comm},
                 {"device", NULL, &is_on_device}};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
        if (strcmp(word, words[i].name) == 0) {
            if (words[i].flag) {
                *words[i].flag = true;
            } else {
                solve = words[i].caller;
            }
            return true;
        }
    }
    return read_shared_option(word) || (sscanf(word, "restart=%d", &restart) == 1 && restart > 0);
}

/* Overwrites b. */
static double true_residual(const System *s)
{
    double before, after;
    HYPRE_ParVectorInnerProd(s->b, s->b, &before);
    HYPRE_ParCSRMatrixMatvec(-1, s->A, s->x, 1, s->b);
    HYPRE_ParVectorInnerProd(s->b, s->b, &after);
    return sqrt(after / before);
}

int main(int argc, char **argv)
{
    bool is_valid = read_scenario(argc, argv);
    for (int i = 4; i < argc; i++) {
        is_valid &= read_option(argv[i]);
    }
    /* Handles cannot outlive their communicator. */
    if (!is_valid || (solve == by_hand && has_new_comm)) {
        fputs(USAGE, stderr);
        return 2;
    }
    MPI_Init(&argc, &argv);
    HYPRE_Init();
    HYPRE_SetMemoryLocation(is_on_device ? HYPRE_MEMORY_DEVICE : HYPRE_MEMORY_HOST);
    HYPRE_SetExecutionPolicy(is_on_device ? HYPRE_EXEC_DEVICE : HYPRE_EXEC_HOST);
    share_rows();

    Totals totals = {0};
    for (step = 0; step < steps; step += every) {
        System s = assemble();
        double start = time_on_all_ranks();
        int iterations = (int)solve(&s);
        double seconds = time_on_all_ranks() - start;
        add_solve(&totals, seconds, iterations, true_residual(&s));
        discard(&s);
    }
    int has_failed = !report(totals) || HYPRE_GetError();
    HYPRE_Finalize();
    MPI_Finalize();
    return has_failed;
}
