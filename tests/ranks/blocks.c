/* Simulations on many ranks, each time step beside hypre's GMRES. */
#include "../../bench/cluster/blocks.h"

#include "../../hypre-sys/presets/nalu_wind.h"
#include "../c/support/harness.h"

#define TOLERANCE 1e-8
enum { SIDE = 8, SYMMETRIC_GAUSS_SEIDEL = 6, TWO_STAGE = 11, L1_JACOBI = 18 };

static int step;
static bool has_stiff_links;

static double conductance(const double *p, const double *q)
{
    double x = p[0] + q[0], y = p[1] + q[1], z = p[2] + q[2];
    /* Too few for the distance between two matrices to show them. */
    double phase = sin(977 * x + 613 * y + 331 * z);
    bool is_stiff = has_stiff_links && p[0] != q[0] && phase > 0.9997;
    return is_stiff ? pow(1e3, 1 + 0.5 * sin(71 * y + 53 * z)) : 2 + sin(x + 2 * y + 3 * z + 0.02 * step);
}

static double source(const double *p, HYPRE_BigInt row)
{
    return p[0] - 0.5 + (row % 2 ? 1 : -1);
}

static Box box(bool is_empty_here)
{
    return (Box){SIDE, is_empty_here, .conductance = conductance, .source = source};
}

static HYPRE_Solver new_amg(int relax)
{
    HYPRE_Solver amg = one_v_cycle();
    set_production_pressure(amg);
    HYPRE_BoomerAMGSetRelaxType(amg, relax);
    return amg;
}

/* hypre's setters serve both kinds of handle. */
static void configure(HYPRE_Solver gmres, HYPRE_Solver amg)
{
    HYPRE_ParCSRGMRESSetKDim(gmres, 40);
    HYPRE_ParCSRGMRESSetTol(gmres, TOLERANCE);
    HYPRE_ParCSRGMRESSetPrecond(gmres, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
}

static HYPRE_Int hypres_iterations(const System *s, int relax)
{
    HYPRE_Solver gmres, amg = new_amg(relax);
    HYPRE_Int iterations;
    HYPRE_ParCSRGMRESCreate(WORLD, &gmres);
    configure(gmres, amg);
    HYPRE_ParCSRGMRESSetup(gmres, s->A, s->b, s->x);
    CHECK_EQUAL(HYPRE_ParCSRGMRESSolve(gmres, s->A, s->b, s->x), 0);
    HYPRE_ParCSRGMRESGetNumIterations(gmres, &iterations);
    HYPRE_ParCSRGMRESDestroy(gmres);
    HYPRE_BoomerAMGDestroy(amg);
    HYPRE_ParVectorSetConstantValues(s->x, 0);
    return iterations;
}

/* lowsync must converge within one iteration more than hypre took, and with this action. */
static void check_time_step(Box box, int relax, const char *expected)
{
    given("relax %d, time step %d", relax, step);
    System s = assemble(box);
    HYPRE_Int limit = hypres_iterations(&s, relax) + 1, iterations;
    HYPRE_Solver gmres, amg = new_amg(relax);
    setenv("LOWSYNC_VERBOSE", "1", 1);
    LS(Create)(WORLD, &gmres);
    LS(SetReuse)(gmres, "auto");
    LS(SetMaxIter)(gmres, has_stiff_links ? 1000 : limit);
    configure(gmres, amg);

    begin_capture(stderr);
    LS(Setup)(gmres, s.A, s.b, s.x);
    HYPRE_Int flag = LS(Solve)(gmres, s.A, s.b, s.x);
    double residual = true_residual(&s), sine = 0;
    const char *action, *form;
    LS(GetHierarchyAction)(gmres, &action);
    LS(GetNumIterations)(gmres, &iterations);
    /* With another matrix's hierarchy, this solve of one iteration would rebuild. */
    if (step == 0) {
        sine = angle_to_hypres_cycle(gmres, amg, &s);
    }
    LS(GetAMGCycleForm)(gmres, &form);
    char *lines = end_capture();
    bool is_folded = largest(WORLD, strstr(lines, "folded at") != NULL);
    free(lines);

    CHECK_EQUAL(flag, 0);
    CHECK_CONTAINS(action, expected);
    CHECK_CONTAINS(expected, action);
    CHECK(is_folded || strcmp(action, "rebuilt") == 0);
    CHECK_AT_MOST(residual, 1.001 * TOLERANCE);
    CHECK_RANGE(iterations, limit - 2, has_stiff_links ? 2 * limit + 25 : limit);
    CHECK_AT_MOST(sine, strstr(form, "mixed") ? 1e-6 : 1e-12);
    LS(Destroy)(gmres);
    HYPRE_BoomerAMGDestroy(amg);
    discard(&s);
}

static void check_simulation(Box box, int relax)
{
    LS(FreeHierarchies)();
    for (step = 0; step < 3; step++) {
        check_time_step(box, relax, step ? "kept" : "built");
    }
}

static bool is_often_empty(void)
{
    return rank % 4 == 0;
}

TEST(blocks_take_hypres_iterations_with_a_folded_v_cycle)
{
    const int relaxes[] = {SYMMETRIC_GAUSS_SEIDEL, TWO_STAGE, L1_JACOBI};
    for (int i = 0; i < COUNT(relaxes); i++) {
        check_simulation(box(false), relaxes[i]);
    }
}

TEST(so_do_blocks_among_empty_ranks)
{
    check_simulation(box(is_often_empty()), SYMMETRIC_GAUSS_SEIDEL);
    check_simulation(box(rank >= ranks / 2), TWO_STAGE);
}

TEST(a_rebuild_in_the_middle_of_a_solve_converges)
{
    for (int has_empty_ranks = 0; has_empty_ranks < 2; has_empty_ranks++) {
        Box b = box(has_empty_ranks && is_often_empty());
        check_simulation(b, TWO_STAGE);
        has_stiff_links = true;
        check_time_step(b, TWO_STAGE, "rebuilt");
        check_time_step(b, TWO_STAGE, "kept");
        has_stiff_links = false;
    }
}
