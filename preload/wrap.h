/* The drop-in's front for a static hypre: the linker's --wrap sends hypre's own calls to it. Each of
 * its files is an archive member of its own, so that a program may leave out that file's flags. */
#ifndef LOWSYNC_WRAP_H
#define LOWSYNC_WRAP_H

#include "shim.h"

typedef HYPRE_Int call_fn(void *solver, void *A, void *b, void *x);
typedef HYPRE_Int entry_fn(lowsync_family family, void *solver, void *A, void *b, void *x,
                           call_fn *original);

entry_fn lowsync_dropin_setup, lowsync_dropin_solve;
void lowsync_dropin_sees_boomeramg(void);
void lowsync_dropin_destroying(void *amg);
void lowsync_dropin_finalize(void);

#define WRAP(name, entry, family)                                                                  \
    call_fn __real_##name, __wrap_##name;                                                          \
    HYPRE_Int __wrap_##name(void *solver, void *A, void *b, void *x)                               \
    {                                                                                              \
        return lowsync_dropin_##entry(family, solver, A, b, x, __real_##name);                     \
    }

#endif
