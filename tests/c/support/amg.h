/* BoomerAMG, attached under its own name so that lowsync recognizes it. */
#ifndef AMG_H
#define AMG_H

#include "solving.h"

/* Debian's mixedint hypre crashes in LAPACK, whose integers are wider than its own. */
#ifdef HYPRE_MIXEDINT
enum { HAS_LAPACK = false };
#else
enum { HAS_LAPACK = true };
#endif

/* One V-cycle with hypre's defaults. */
HYPRE_Solver new_cycle(void);
/* A solver of the variant under test, whose Setup sets `amg` up. */
HYPRE_Solver new_solver_with(HYPRE_Solver amg, int restart, double tolerance);

/* Whose V-cycle the last solve ran: "lowsync", or the cause that left it to hypre. */
const char *cycle_of(HYPRE_Solver solver);

/* The form in which it ran on this rank. */
const char *form_of(HYPRE_Solver solver);

/* The relax types of lowsync's V-cycle. The last two came with hypre 2.31. */
extern const int RELAX_TYPES[];
enum { RELAX_TYPE_COUNT = HYPRE_RELEASE_NUMBER >= 23100 ? 12 : 10 };

/* One of `count` choices, which depends on the seed and the question alone. */
int pick(int seed, int question, int count);
/* A random problem, and random settings that lowsync's V-cycle takes on. */
Problem some_problem(int seed);
HYPRE_Solver some_cycle(int seed);

/* After one step from 0, x is a multiple of the cycle applied to b. This takes the step, and
 * returns the sine of the angle between x and what HYPRE_BoomerAMGSolve makes of b. */
double angle_to_hypres_cycle(HYPRE_Solver solver, HYPRE_Solver amg, System *system);

#endif
