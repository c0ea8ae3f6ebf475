/* Time steps that make their GMRES and BoomerAMG handles anew. */
#ifndef STEPPING_H
#define STEPPING_H

#include "solving.h"

/* Sets BoomerAMG's options. Null keeps hypre's defaults. */
typedef void (*Settings)(HYPRE_Solver amg);

/* Those of Nalu-Wind's production pressure solves. */
void production(HYPRE_Solver amg);

typedef struct {
    HYPRE_Solver gmres, amg;
} Handles;

/* GMRES(40) to 1e-8 with one V-cycle, not yet set up. */
Handles new_handles(const char *reuse, Settings settings);
void destroy(Handles handles);

typedef struct {
    Outcome outcome;
    /* What GetHierarchyAction gave. */
    const char *action;
} Step;

/* Setup, and a solve from x = 0 that must converge. */
Step run_step(Handles handles, System *system);
/* The same with new handles, and then on a new matrix. */
Step step_on(const char *reuse, Settings settings, System *system);
Step step(const char *reuse, Settings settings, Problem problem);

#define CHECK_ACTION(step, expected)                                                               \
    do {                                                                                           \
        const char *action_ = (step).action;                                                       \
        CHECK_CONTAINS(action_, expected);                                                         \
        CHECK_CONTAINS(expected, *action_ ? action_ : "nothing");                                  \
    } while (0)

/* Frees the kept hierarchies. It returns true, so that a loop's condition can call it. */
bool start_keeping(void);

Problem times(double factor, Problem problem);
/* Diffusion on a cube, `factor` times stronger in y. */
Problem anisotropic(int side, double factor);
/* Diffusion on a cube, `factor` times stronger in a box inside it. */
Problem inclusion(int side, double factor);
/* Diffusion on a cube, about `factor` times stronger across a few scattered faces. */
Problem stiff_links(int side, double factor);
/* Poisson's problem with `shift` added to the diagonal, as in a scalar's time step. */
Problem shifted(int side, double shift);

#endif
