/* Calls into the program, which may throw a C++ exception through hypre's C frames and so expects
 * to throw it through ours.
 *
 * Rust aborts if a foreign exception reaches the place where it catches its own panics. So the
 * exception is caught here, carried up as a value, and thrown again at the exported function. That
 * uses only the unwinder, which serves every language, and no C++ runtime. */
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <unwind.h>

#include "shim.h"

typedef struct {
    jmp_buf resume;
    struct _Unwind_Exception *volatile exception;
} catcher;

static _Thread_local catcher *innermost;

/* The unwinder asks this about the frame of `guarded`: first whether it catches, and again once
 * the frames below it have run their destructors. */
__attribute__((used, visibility("hidden"))) _Unwind_Reason_Code
lowsync_personality(int version, _Unwind_Action actions, _Unwind_Exception_Class kind,
                    struct _Unwind_Exception *exception, struct _Unwind_Context *context)
{
    (void)version, (void)kind, (void)context;
    if (actions & _UA_SEARCH_PHASE) {
        return _URC_HANDLER_FOUND;
    }
    innermost->exception = exception;
    longjmp(innermost->resume, 1);
}

static __attribute__((noinline)) void guarded(void (*call)(void *), void *arguments)
{
    /* 0x1b: the routine's address is stored in four bytes, relative to the table. */
    __asm__ volatile(".cfi_personality 0x1b, lowsync_personality");
    call(arguments);
    /* A tail call would give up this frame. */
    __asm__ volatile("" ::: "memory");
}

static void *catching(void (*call)(void *), void *arguments)
{
    catcher here, *outer = innermost;
    here.exception = NULL;
    innermost = &here;
    if (!setjmp(here.resume)) {
        guarded(call, arguments);
    }
    innermost = outer;
    return here.exception;
}

typedef struct {
    HYPRE_PtrToParSolverFcn function;
    HYPRE_Solver data;
    HYPRE_ParCSRMatrix A;
    HYPRE_ParVector b, x;
} solver_call;

static void call_solver(void *arguments)
{
    const solver_call *c = arguments;
    c->function(c->data, c->A, c->b, c->x);
}

void *lowsync_call_solver(HYPRE_PtrToParSolverFcn function, HYPRE_Solver data, HYPRE_ParCSRMatrix A,
                          HYPRE_ParVector b, HYPRE_ParVector x)
{
    return catching(call_solver, &(solver_call){function, data, A, b, x});
}

typedef struct {
    lowsync_modify_fn function;
    HYPRE_Solver data;
    HYPRE_Int iteration;
    double residual;
} modify_call;

static void call_modify(void *arguments)
{
    const modify_call *c = arguments;
    c->function(c->data, c->iteration, c->residual);
}

void *lowsync_call_modify(lowsync_modify_fn function, HYPRE_Solver data, HYPRE_Int iteration,
                          double residual)
{
    return catching(call_modify, &(modify_call){function, data, iteration, residual});
}

typedef struct {
    lowsync_monitor_fn function;
    void *data;
    const void *progress;
    HYPRE_Int *result;
} monitor_call;

static void call_monitor(void *arguments)
{
    const monitor_call *c = arguments;
    *c->result = c->function(c->data, c->progress);
}

void *lowsync_call_monitor(lowsync_monitor_fn function, void *data, const void *progress,
                           HYPRE_Int *result)
{
    return catching(call_monitor, &(monitor_call){function, data, progress, result});
}

/* Null in a program without C++. */
__attribute__((weak)) void *__cxa_begin_catch(void *exception);
__attribute__((weak)) void std_terminate(void) __asm__("_ZSt9terminatev");

void lowsync_rethrow(void *exception)
{
    _Unwind_Resume_or_Rethrow(exception);
    /* Nothing catches it. C++ then names the exception, and calls the program's handler. */
    if (__cxa_begin_catch && std_terminate) {
        __cxa_begin_catch(exception);
        std_terminate();
    }
    fputs("lowsync: a callback threw an exception that nothing catches\n", stderr);
    abort();
}
