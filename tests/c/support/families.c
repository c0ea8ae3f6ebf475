#include "families.h"

#include "amg.h"

const char *const FAMILY_NAMES[] = {"shifted",    "convective",      "penalty", "striped",
                                    "row-scaled", "nearly singular", "singular"};

static double row_factor(Family family, double parameter, int i)
{
    if (family == ROW_SCALED) {
        return pow(parameter, fabs(noise(i, 7)));
    }
    return family == STRIPED && i % 2 ? parameter : 1;
}

static void family_row(const Problem *problem, int i, Row *row)
{
    Family family = (Family)problem->family;
    double p = problem->parameter, factor = row_factor(family, p, i);
    double centre = family == SHIFTED ? -p : family == NEARLY_SINGULAR ? p : 0;
    centre += family == PENALTY && i % problem->side == 0 ? p : 0;
    put(row, i, 0);
    for (Face face = {0}; next_face(problem, i, &face);) {
        int j = face.neighbour;
        double weight = family == SINGULAR ? pow(p, fabs(noise(i + j, face.stride))) : 1;
        centre += !face.is_wall || family < NEARLY_SINGULAR ? weight : 0;
        double value = -weight + (family == CONVECTIVE ? face.direction * p : 0);
        value *= family == STRIPED ? row_factor(family, p, j) : 1;
        put(row, j, factor * value);
    }
    put(row, i, factor * centre * (family == STRIPED ? factor : 1));
}

Problem family_problem(Family family, int side, int dimensions, double parameter)
{
    Problem problem = convection(side, dimensions, parameter);
    problem.fill = family_row;
    problem.family = (int)family;
    return problem;
}

void fill_consistent(System *system, int seed)
{
    seed ? fill_noise(system->x, seed) : fill(system->x, 1);
    HYPRE_ParCSRMatrixMatvec(1, system->A, system->x, 0, system->b);
    nudge(system->b, nudge_seed());
}

Outcome attempt(const char *contender, Method method, System *system)
{
    bool is_hypre = !strcmp(contender, "hypre");
    Preconditioner preconditioner = {.kind = method.kind};
    HYPRE_Solver solver = (is_hypre ? new_hypre_solver : new_solver)(method.restart, method.tolerance);
    if (method.kind == AMG) {
        preconditioner.amg = new_cycle();
        HYPRE_ParCSRGMRESSetPrecond(solver, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup,
                                    preconditioner.amg);
    } else if (method.kind != IDENTITY) {
        precondition(solver, &preconditioner);
    }
    Outcome o;
    HYPRE_ClearAllErrors();
    if (is_hypre) {
        o = solve_with_hypre(solver, system);
        o.converged = o.actual <= method.tolerance;
    } else {
        LS(SetVariant)(solver, contender);
        LS(SetMaxIter)(solver, (HYPRE_Int)about(1000));
        o = solve_afresh(solver, system);
        LS(Destroy)(solver);
    }
    release(&preconditioner);
    return o;
}

double about(HYPRE_Int steps)
{
    return 1.15 * (double)steps + 2;
}
