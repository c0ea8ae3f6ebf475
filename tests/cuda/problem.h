/* What the test programs share: a system on the host or the device, a solver, and `main`. */
#ifndef PROBLEM_H
#define PROBLEM_H

#include <stdbool.h>

#include "HYPRE_lowsync.h"
#include "_hypre_parcsr_ls.h"

#define CHECK(condition, ...)                                                                      \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, "rank %d, line %d: not %s: ", rank, __LINE__, #condition);             \
            fprintf(stderr, __VA_ARGS__);                                                          \
            fprintf(stderr, " [%s]\n", HYPRE_ParCSRLowSyncGMRESGetLastError());                    \
            MPI_Abort(MPI_COMM_WORLD, 1);                                                          \
        }                                                                                          \
    } while (0)

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* A program defines `claims`, up to an empty one. `PROGRAM CLAIM host|device` checks one. */
typedef struct {
    const char *name;
    void (*check)(void);
} Claim;
extern const Claim claims[];

extern int rank, ranks;
extern const char *const variants[10];
/* Where the vectors under test are. */
extern HYPRE_MemoryLocation place;

typedef struct {
    HYPRE_IJMatrix owner;
    HYPRE_ParCSRMatrix A;
    HYPRE_ParVector b, x;
    HYPRE_Int rows; /* on this rank */
    HYPRE_MemoryLocation location;
} Problem;

/* Convection-diffusion on a square grid, with a guess that is not 0. Unless it is `spread`, all
 * rows are on the first rank. */
Problem problem_create(HYPRE_Int side, bool spread, HYPRE_MemoryLocation location);
void problem_move(Problem *p, HYPRE_MemoryLocation location);
void problem_destroy(Problem *p);

/* A solver on the CUDA backend, which device vectors must get without asking. */
HYPRE_Solver solver_create(const char *variant, HYPRE_Int restart, HYPRE_Int limit, double tol);
void solver_use_jacobi(HYPRE_Solver solver);
/* Returns the error flag, and clears it. */
HYPRE_Int solve(HYPRE_Solver solver, const Problem *p);

#endif
