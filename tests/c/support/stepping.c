#include "stepping.h"

#include "../../../hypre-sys/presets/nalu_wind.h"
#include "amg.h"

void production(HYPRE_Solver amg)
{
    set_production_pressure(amg);
}

Handles new_handles(const char *reuse, Settings settings)
{
    Handles h = {.gmres = new_solver(40, 1e-8), .amg = new_cycle()};
    CHECK(LS(SetReuse)(h.gmres, reuse) == 0);
    if (settings) {
        settings(h.amg);
    }
    /* hypre's own setter, as in a migrated program. */
    HYPRE_ParCSRGMRESSetPrecond(h.gmres, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, h.amg);
    return h;
}

void destroy(Handles handles)
{
    LS(Destroy)(handles.gmres);
    HYPRE_BoomerAMGDestroy(handles.amg);
}

Step run_step(Handles h, System *s)
{
    CHECK(LS(Setup)(h.gmres, s->A, s->b, s->x) == 0);
    Step done = {.outcome = solve_afresh(h.gmres, s)};
    CHECK(done.outcome.converged);
    LS(GetHierarchyAction)(h.gmres, &done.action);
    return done;
}

Step step_on(const char *reuse, Settings settings, System *system)
{
    Handles handles = new_handles(reuse, settings);
    Step done = run_step(handles, system);
    destroy(handles);
    return done;
}

Step step(const char *reuse, Settings settings, Problem problem)
{
    System system = assemble(problem);
    Step done = step_on(reuse, settings, &system);
    discard(&system);
    return done;
}

bool start_keeping(void)
{
    LS(FreeHierarchies)();
    return true;
}

Problem times(double factor, Problem problem)
{
    problem.scale = factor;
    return problem;
}

static void diffusion_row(const Problem *p, int i, Row *row,
                          double (*conductance)(const Problem *, int i, int j, int stride))
{
    for (Face face = {0}; next_face(p, i, &face);) {
        double weight = conductance(p, i, face.is_wall ? i : face.neighbour, face.stride);
        put(row, i, weight);
        put(row, face.neighbour, -weight);
    }
}

static Problem on_cube(int side, void (*fill_row)(const Problem *, int, Row *), double parameter)
{
    Problem problem = convection(side, 3, parameter);
    problem.fill = fill_row;
    return problem;
}

static double stronger_in_y(const Problem *p, int i, int j, int stride)
{
    (void)i, (void)j;
    return stride == p->side ? p->parameter : 1;
}

static void anisotropic_row(const Problem *p, int i, Row *row)
{
    diffusion_row(p, i, row, stronger_in_y);
}

Problem anisotropic(int side, double factor)
{
    return on_cube(side, anisotropic_row, factor);
}

static bool is_in_box(const Problem *p, int i)
{
    bool is_inside = true;
    for (int axis = 0; axis < 3; axis++, i /= p->side) {
        is_inside &= i % p->side >= p->side / 4 && i % p->side < 3 * p->side / 4;
    }
    return is_inside;
}

static double stronger_in_box(const Problem *p, int i, int j, int stride)
{
    (void)stride;
    return is_in_box(p, i) && is_in_box(p, j) ? p->parameter : 1;
}

static void inclusion_row(const Problem *p, int i, Row *row)
{
    diffusion_row(p, i, row, stronger_in_box);
}

Problem inclusion(int side, double factor)
{
    return on_cube(side, inclusion_row, factor);
}

static double stronger_now_and_then(const Problem *p, int i, int j, int stride)
{
    int low = i < j ? i : j;
    bool is_stiff = i != j && stride == 1 && low % 127 == 0;
    return is_stiff ? pow(p->parameter, 1 + noise(low, 0) / 2) : 1;
}

static void stiff_links_row(const Problem *p, int i, Row *row)
{
    diffusion_row(p, i, row, stronger_now_and_then);
}

Problem stiff_links(int side, double factor)
{
    return on_cube(side, stiff_links_row, factor);
}

static void shifted_row(const Problem *p, int i, Row *row)
{
    Problem poisson = convection(p->side, 3, 0);
    poisson.fill(&poisson, i, row);
    put(row, i, p->parameter);
}

Problem shifted(int side, double shift)
{
    return on_cube(side, shifted_row, shift);
}
