/* Solves that check, each time, what lowsync promises about every solve. */
#ifndef SOLVING_H
#define SOLVING_H

#include "systems.h"

typedef struct {
    HYPRE_Int flag, iterations, converged;
    HYPRE_LowSyncStopReason reason;
    HYPRE_LowSyncReport report;
    /* The relative residual as the solver gives it, and as computed from x. */
    double reported, actual;
} Outcome;

/* A solver of the variant under test. */
HYPRE_Solver new_solver(int restart, double tolerance);
/* Clears hypre's flag and calls Solve. */
Outcome solve(HYPRE_Solver solver, System *system);
/* The same from x = 0. */
Outcome solve_afresh(HYPRE_Solver solver, System *system);
/* Setup, Solve and Destroy. */
Outcome solve_once(HYPRE_Solver solver, System *system);

/* hypre's own GMRES, set up and run from x = 0. Only the fields that it has are filled in. */
HYPRE_Solver new_hypre_solver(int restart, double tolerance);
Outcome solve_with_hypre(HYPRE_Solver solver, System *system);

/* `cgs1` may miss a right value, as long as it keeps the promises that `solve` checks. */
#define UNLESS_CGS1(check)                                                                         \
    do {                                                                                           \
        if (!variant_is("cgs1")) {                                                                 \
            check;                                                                                 \
        }                                                                                          \
    } while (0)

#define CHECK_CONVERGED(outcome, steps)                                                            \
    UNLESS_CGS1(CHECK_EQUAL((outcome).reason, HYPRE_LOWSYNC_CONVERGED);                            \
                CHECK_EQUAL((outcome).iterations, steps))

/* hypre's flag for a bad argument. */
#define BAD_ARGUMENT(position) (HYPRE_ERROR_ARG | (position) << 3)

typedef enum { IDENTITY, JACOBI, AMG, ILU } Kind;

/* A preconditioner that counts its calls, and can be made to misbehave. */
typedef struct Preconditioner Preconditioner;
struct Preconditioner {
    Kind kind;
    HYPRE_Solver amg, ilu;
    int setups, calls;
    /* Optional: runs after each application, when `calls` includes it. */
    void (*then)(Preconditioner *self, HYPRE_ParVector z);
    /* The matrix of the last call, and whether any output vector arrived uncleared. */
    HYPRE_ParCSRMatrix matrix;
    bool saw_dirty_output;
};

/* Attaches it, through hypre's generic setter, to hypre's GMRES or to ours. */
void precondition(HYPRE_Solver solver, Preconditioner *preconditioner);
void release(Preconditioner *preconditioner);
/* A `then` that scales every second result by 10. */
void alternate_scale(Preconditioner *self, HYPRE_ParVector z);

#endif
