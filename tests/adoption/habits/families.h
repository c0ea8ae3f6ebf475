/* hypre's three solvers behind the drop-in, and lowsync's C API, through one table of functions. */
#ifndef FAMILIES_H
#define FAMILIES_H

#include "../../c/support/systems.h"

typedef HYPRE_Int (*SetInteger)(HYPRE_Solver, HYPRE_Int);

typedef struct {
    const char *name;
    HYPRE_Int (*create)(MPI_Comm, HYPRE_Solver *);
    HYPRE_PtrToParSolverFcn setup, solve;
    HYPRE_Int (*destroy)(HYPRE_Solver);
    SetInteger set_restart, set_limit, set_print_level;
    HYPRE_Int (*set_tolerance)(HYPRE_Solver, HYPRE_Real);
    HYPRE_Int (*set_preconditioner)(HYPRE_Solver, HYPRE_PtrToParSolverFcn, HYPRE_PtrToParSolverFcn,
                                    HYPRE_Solver);
    HYPRE_Int (*get_iterations)(HYPRE_Solver, HYPRE_Int *);
    HYPRE_Int (*get_converged)(HYPRE_Solver, HYPRE_Int *);
} Family;

extern const Family FAMILIES[];
#define GMRES (FAMILIES + 0)
#define FLEXGMRES (FAMILIES + 1)
#define COGMRES (FAMILIES + 2)
#define C_API (FAMILIES + 3)
#define EACH_DROP_IN(f) for (const Family *f = GMRES; f != C_API; f++)
#define EACH_FAMILY(f) for (const Family *f = GMRES; f <= C_API; f++)

typedef struct {
    const Family *family;
    HYPRE_Solver handle, amg;
    /* The drop-in is told to forward it, which makes it the oracle. */
    bool is_hypres;
} Solver;

typedef struct {
    HYPRE_Int flag, iterations, converged;
    /* The true relative residual. */
    double residual;
    /* Whether lowsync's own GMRES ran, and what this rank wrote to its two streams. */
    bool was_ours;
    char out[20000], errors[4000];
} Run;

Solver ours(const Family *family, int restart, double tolerance);
Solver hypres(const Family *family, int restart, double tolerance);
void add_amg(Solver *solver);
/* Setup, Solve from the x in `system`, and Destroy. x is zero afterwards. */
Run run(Solver solver, System *system);
/* The only warning with these words that `run` has seen in this process, or else "". */
const char *only_warning(const char *words);

HYPRE_Int no_setup(HYPRE_Solver data, HYPRE_ParCSRMatrix A, HYPRE_ParVector b, HYPRE_ParVector x);

#endif
