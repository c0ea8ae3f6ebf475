/* hypre alone as the oracle. Each case runs first without lowsync and records its results, and
 * later runs of the same case read them in the same order. */
#ifndef ORACLE_H
#define ORACLE_H

#include <stdint.h>

#include "../c/support/harness.h"
#include "../c/support/probes.h"

void open_records(const char *name);
void close_records(void);
/* So that what reuse has kept or learnt does not decide the next part of a case. */
void forget_hierarchies(void);

/* A case that starts with no kept hierarchy, and has records of its own. */
#define SEQUENCE(name)                                                                             \
    static void calls_of_##name(void);                                                             \
    TEST(name)                                                                                     \
    {                                                                                              \
        open_records(#name);                                                                       \
        calls_of_##name();                                                                         \
        close_records();                                                                           \
    }                                                                                              \
    static void calls_of_##name(void)

/* Whether this is the run without lowsync, and whether the drop-in is loaded. */
bool is_oracle(void);
bool has_drop_in(void);
bool reuse_is(const char *mode);

typedef struct {
    HYPRE_Int flag, iterations;
    /* The relative residual as the solver gives it, as computed from x, and as from the guess. */
    double reported, residual, first;
    /* The residual after b has moved by an ulp, where the oracle tries that, and otherwise 0. */
    double nudged;
    uint64_t digest;
} Outcome;

/* Whether there is a record of hypre's next outcome, which then stays the next. */
bool foresee(Outcome *hypres);
/* Records an outcome, and returns hypre's. The oracle gets its own back. */
Outcome hypres_outcome(Outcome ours);
double hypres(double ours);
/* Whether the last outcome has every bit of that with reuse off. True but under `same`. */
bool has_kept_every_bit(void);

/* How often hypre has coarsened a level, and run a V-cycle of its own. Both stay 0 where hypre's
 * inner calls cannot be seen, as with -Bsymbolic-functions. */
extern long coarsenings, hypre_v_cycles;

#endif
