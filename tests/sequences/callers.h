/* Every way to reach BoomerAMG, and the comparison of each solve with hypre's. */
#ifndef CALLERS_H
#define CALLERS_H

#include "../../hypre-sys/presets/nalu_wind.h"
#include "grid.h"
#include "oracle.h"

/* Whether hypre's Solve prepares an elimination that its Setup was not asked for. */
enum { CAN_ELIMINATE_LATE = HYPRE_RELEASE_NUMBER < 22700 };

typedef enum {
    GMRES,
    FLEXGMRES,
    COGMRES,
    /* lowsync's GMRES by its own name. The oracle runs hypre's. */
    C_API,
    /* BoomerAMG's own Setup, and a GMRES with a Setup function that does nothing. */
    DIRECT_SETUP,
    PCG,
    BICGSTAB,
    AMG_ALONE,
    /* From here on, lowsync sees only applications: by a GMRES through functions of the program's
     * own, and by the program's own Krylov method. */
    WRAPPED,
    OWN_LOOP,
    CALLERS
} Caller;

extern const char *const CALLER_NAMES[CALLERS];
#define EACH_CALLER(caller) for (Caller caller = 0; caller < CALLERS; caller++)

typedef struct {
    Caller caller;
    HYPRE_Solver krylov, amg;
    /* These take effect at the next Setup or Solve. `v_cycles` is per application. */
    double tolerance;
    int limit, v_cycles;
    /* Lowers the limit to just above the iterations that hypre took. */
    bool is_tight;
    /* Starts from noise, in place of 0. */
    bool has_guess;
    /* Solves while an earlier error is still flagged, which must stay so. */
    bool has_old_error;
    /* The hierarchy is that of a very different matrix, which magnifies hypre's rounding errors. */
    bool is_mismatched;
    /* The C API alone cannot see this use of a hierarchy that it kept, so it may be slow. */
    bool is_unseen;
} Solver;

/* To 1e-8 in at most 100 iterations, with a restart of 30. `amg` may be null. */
Solver new_solver_on(MPI_Comm comm, Caller caller, HYPRE_Solver amg);
/* The same with a new BoomerAMG, which has hypre's defaults. */
Solver new_solver(Caller caller);
void attach(Solver *solver, HYPRE_Solver amg);
/* ILU(0) as the smoother of so many levels. */
void add_ilu(HYPRE_Solver amg, int levels);
void set_up(const Solver *solver, const System *system);
/* Solves, and checks the outcome against hypre's. */
Outcome solve(const Solver *solver, const System *system);
/* That check, for a solve by other means. */
void judge(const Solver *solver, Outcome ours);
void destroy_krylov(Solver *solver);
/* Destroys its BoomerAMG too. */
void destroy(Solver *solver);

/* Setup and Solve on a new matrix, and then Destroy. */
Outcome time_step(Solver solver, Grid grid);

/* How many solves `judge` has seen, compared closely with hypre's, and failed. */
extern struct Verdicts {
    long seen, compared, failed;
} verdicts;

#endif
