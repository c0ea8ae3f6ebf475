/*
 * lowsync: low-synchronization GMRES for hypre.
 * SPDX-License-Identifier: Apache-2.0 OR MIT
 *
 * To migrate from HYPRE_ParCSRGMRES, rename Create, Setup, Solve and Destroy. hypre's own GMRES
 * setters and getters work on the handle. As in hypre, calls return the sticky global error flag.
 * A null or invalid argument raises HYPRE_ERROR_ARG with its position, and changes no option.
 */

#ifndef HYPRE_LOWSYNC_H
#define HYPRE_LOWSYNC_H

/* Written by cbindgen from src/capi. Run `make header` after a change there. */

#include "HYPRE.h"
#include "HYPRE_krylov.h"
#include "HYPRE_parcsr_ls.h"

/**
 * Why the last solve ended. GetStopMessage says what to try.
 */
typedef enum {
    /**
     * No solve has run, or the last one failed with an error: see GetLastError.
     */
    HYPRE_LOWSYNC_NOT_SOLVED,
    /**
     * The residual met the threshold.
     */
    HYPRE_LOWSYNC_CONVERGED,
    /**
     * MaxIter iterations were taken.
     */
    HYPRE_LOWSYNC_ITERATION_LIMIT,
    /**
     * Restart cycles no longer reduced the residual.
     */
    HYPRE_LOWSYNC_STAGNATION,
    /**
     * The true residual stopped following its estimate.
     */
    HYPRE_LOWSYNC_ACCURACY_LIMIT,
    /**
     * The preconditioned matrix is numerically singular, and the residual stopped falling.
     */
    HYPRE_LOWSYNC_SINGULAR,
    /**
     * The convergence factor exceeded ConvergenceFactorTol.
     */
    HYPRE_LOWSYNC_SLOW_CONVERGENCE,
    /**
     * The monitor asked to stop.
     */
    HYPRE_LOWSYNC_MONITOR,
    /**
     * b, the guess or the first residual holds NaN or infinity.
     */
    HYPRE_LOWSYNC_NON_FINITE_INPUT,
    /**
     * The matrix or the preconditioner produced NaN or infinity.
     */
    HYPRE_LOWSYNC_NON_FINITE,
} HYPRE_LowSyncStopReason;

/**
 * The state at the start of a solve, or after one iteration.
 */
typedef struct {
    /**
     * Iterations so far.
     */
    HYPRE_Int iteration;
    /**
     * The recurrence's estimate of the relative residual.
     */
    HYPRE_Real residual;
    /**
     * Paige's ||S||_2, from 0 (orthonormal) to 1 (dependent). NaN unless it is tracked.
     */
    HYPRE_Real orthogonality_loss;
} HYPRE_LowSyncProgress;

/**
 * Watches a solve. A result other than 0, on any rank, stops it on all.
 */
typedef HYPRE_Int (*HYPRE_LowSyncMonitorFcn)(void *data, const HYPRE_LowSyncProgress *progress);

/**
 * What the last solve did. The strings are static, and the times are this rank's, in seconds.
 */
typedef struct {
    /**
     * The stop reason as a short name, such as "iteration-limit".
     */
    const char *reason;
    /**
     * The variant that ran.
     */
    const char *variant;
    /**
     * "cpu" or "cuda".
     */
    const char *backend;
    /**
     * Iterations taken.
     */
    HYPRE_Int iterations;
    /**
     * Restart cycles begun.
     */
    HYPRE_Int cycles;
    /**
     * 1 if `residual_norm` was computed from x, and 0 if it is the recurrence's estimate.
     */
    HYPRE_Int checked;
    /**
     * ||b - Ax||.
     */
    HYPRE_Real residual_norm;
    /**
     * The residual norm that the solve aimed for.
     */
    HYPRE_Real threshold;
    /**
     * Global reductions, without any inside the preconditioner.
     */
    HYPRE_Int reductions;
    /**
     * Those of the reductions that ran behind a matvec and preconditioner.
     */
    HYPRE_Int overlapped_reductions;
    /**
     * Products with the matrix.
     */
    HYPRE_Int matvecs;
    /**
     * Applications of the preconditioner.
     */
    HYPRE_Int preconditioner_applications;
    /**
     * Local sweeps over the basis and other vectors.
     */
    HYPRE_Real orthogonalization_time;
    /**
     * Starting and waiting for reductions.
     */
    HYPRE_Real reduction_time;
    /**
     * Products with the matrix.
     */
    HYPRE_Real matvec_time;
    /**
     * Applications of the preconditioner.
     */
    HYPRE_Real preconditioner_time;
    /**
     * The whole solve.
     */
    HYPRE_Real total_time;
} HYPRE_LowSyncReport;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * Creates a solver with hypre's defaults, and reads the LOWSYNC_* variables. As in hypre, `comm`
 * is not used: a solve runs on its matrix's communicator. If the program has another hypre or MPI
 * than lowsync was built for, it raises HYPRE_ERROR_GENERIC here and in every later call.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESCreate(MPI_Comm comm, HYPRE_Solver *solver);

/**
 * Frees the solver, but not its preconditioner. As in hypre, a null solver is ignored.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESDestroy(HYPRE_Solver solver);

/**
 * Allocates the basis and sets up the preconditioner. Collective. It takes only the shape of b
 * and x.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESSetup(HYPRE_Solver solver,
                                        HYPRE_ParCSRMatrix A,
                                        HYPRE_ParVector b,
                                        HYPRE_ParVector x);

/**
 * Solves Ax = b from the guess in x. Collective. A, b and x need not be the objects given to
 * Setup. Raises HYPRE_ERROR_CONV if it does not converge, and HYPRE_ERROR_GENERIC on NaN or
 * infinity.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESSolve(HYPRE_Solver solver,
                                        HYPRE_ParCSRMatrix A,
                                        HYPRE_ParVector b,
                                        HYPRE_ParVector x);

/**
 * Sets the restart: the iterations per restart cycle, at least 1. Default 5.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESSetKDim(HYPRE_Solver solver, HYPRE_Int k_dim);

/**
 * Stops at ||b - Ax|| <= max(a_tol, tol ||b||), with ||r0|| for ||b|| if b = 0. Default 1e-6.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESSetTol(HYPRE_Solver solver, HYPRE_Real tol);

/**
 * Sets the absolute tolerance. Default 0.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESSetAbsoluteTol(HYPRE_Solver solver, HYPRE_Real a_tol);

/**
 * Gives up, with no error, once the average convergence factor exceeds this. Default 0: never.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESSetConvergenceFactorTol(HYPRE_Solver solver, HYPRE_Real cf_tol);

/**
 * Takes at least this many iterations, unless the solution is exact. Default 0.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESSetMinIter(HYPRE_Solver solver, HYPRE_Int min_iter);

/**
 * Takes at most this many iterations. Default 1000.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESSetMaxIter(HYPRE_Solver solver, HYPRE_Int max_iter);

/**
 * If not 0, also requires that the last iteration changed x by at most tol ||x||. Default 0.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESSetRelChange(HYPRE_Solver solver, HYPRE_Int rel_change);

/**
 * If not 0, trusts the recurrence's residual estimate and saves the last matvec. Default 0.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESSetSkipRealResidualCheck(HYPRE_Solver solver, HYPRE_Int skip);

/**
 * Has no effect, as in hypre.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESSetStopCrit(HYPRE_Solver solver, HYPRE_Int stop_crit);

/**
 * Has no effect: the history is always kept.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESSetLogging(HYPRE_Solver solver, HYPRE_Int logging);

/**
 * 1 reports a false convergence, and 2 prints hypre's residual table. Default 0.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESSetPrintLevel(HYPRE_Solver solver, HYPRE_Int level);

/**
 * Sets the right preconditioner. `precond_setup` may be null.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESSetPrecond(HYPRE_Solver solver,
                                             HYPRE_PtrToParSolverFcn precond,
                                             HYPRE_PtrToParSolverFcn precond_setup,
                                             HYPRE_Solver precond_solver);

/**
 * Gives the preconditioner this matrix in place of A. Needs hypre 3.0.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESSetPrecondMatrix(HYPRE_Solver solver, HYPRE_ParCSRMatrix matrix);

/**
 * Stores a reference solution, which the solve does not use. Needs hypre 3.0.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESSetRefSolution(HYPRE_Solver solver, HYPRE_ParVector xref);

/**
 * Returns the value of SetKDim.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESGetKDim(HYPRE_Solver solver, HYPRE_Int *k_dim);

/**
 * Returns the value of SetTol.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESGetTol(HYPRE_Solver solver, HYPRE_Real *tol);

/**
 * Returns the value of SetAbsoluteTol.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESGetAbsoluteTol(HYPRE_Solver solver, HYPRE_Real *a_tol);

/**
 * Returns the value of SetConvergenceFactorTol.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESGetConvergenceFactorTol(HYPRE_Solver solver, HYPRE_Real *cf_tol);

/**
 * Returns the value of SetMinIter.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESGetMinIter(HYPRE_Solver solver, HYPRE_Int *min_iter);

/**
 * Returns the value of SetMaxIter.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESGetMaxIter(HYPRE_Solver solver, HYPRE_Int *max_iter);

/**
 * Returns the value of SetRelChange.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESGetRelChange(HYPRE_Solver solver, HYPRE_Int *rel_change);

/**
 * Returns the value of SetSkipRealResidualCheck.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESGetSkipRealResidualCheck(HYPRE_Solver solver, HYPRE_Int *skip);

/**
 * Returns the value of SetStopCrit.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESGetStopCrit(HYPRE_Solver solver, HYPRE_Int *stop_crit);

/**
 * Returns the value of SetLogging.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESGetLogging(HYPRE_Solver solver, HYPRE_Int *logging);

/**
 * Returns the value of SetPrintLevel.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESGetPrintLevel(HYPRE_Solver solver, HYPRE_Int *level);

/**
 * Returns the `precond_solver` of SetPrecond.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESGetPrecond(HYPRE_Solver solver, HYPRE_Solver *precond_solver);

/**
 * Returns the value of SetPrecondMatrix, or null.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESGetPrecondMatrix(HYPRE_Solver solver, HYPRE_ParCSRMatrix *matrix);

/**
 * Returns the value of SetRefSolution, or null.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESGetRefSolution(HYPRE_Solver solver, HYPRE_ParVector *xref);

/**
 * Chooses the Arnoldi process, over LOWSYNC_VARIANT: "auto" (the default), "one-sync",
 * "s-step", "pipelined", "dcgs2", "two-sync", "lagged-cgs2", "cgs2", "mgs", or, for comparison
 * only, "cgs1".
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESSetVariant(HYPRE_Solver solver, const char *name);

/**
 * If not 0, stores the preconditioned vectors, so that the preconditioner may vary. Default 0.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESSetFlexible(HYPRE_Solver solver, HYPRE_Int flexible);

/**
 * Calls modify_pc(precond_solver, iteration, relative residual) before each application of the
 * preconditioner, as FlexGMRES does. Implies flexible mode. Null removes it.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESSetModifyPC(HYPRE_Solver solver,
                                              HYPRE_PtrToModifyPCFcn modify_pc);

/**
 * Tests for convergence every `depth` iterations, and may overshoot by one less. Default 1.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESSetPipelineDepth(HYPRE_Solver solver, HYPRE_Int depth);

/**
 * Sets the threads per rank, over LOWSYNC_THREADS. Default: as many as hypre uses.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESSetThreads(HYPRE_Solver solver, HYPRE_Int threads);

/**
 * Chooses where the basis lives, over LOWSYNC_BACKEND: "auto" (the default), "cpu" or "cuda".
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESSetBackend(HYPRE_Solver solver, const char *name);

/**
 * Chooses whose code runs BoomerAMG's V-cycle, over LOWSYNC_AMG_CYCLE: "auto" (the default), which
 * is lowsync's wherever it knows all the settings; "hypre"; "in-place", which is "auto" without
 * packed copies; or "lowsync", which is lowsync's wherever it can run.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESSetAMGCycle(HYPRE_Solver solver, const char *name);

/**
 * Calls `monitor` with `data` at the start of a solve and after each iteration. Null removes it.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESSetMonitor(HYPRE_Solver solver,
                                             HYPRE_LowSyncMonitorFcn monitor,
                                             void *data);

/**
 * If not 0, measures the loss of orthogonality at each iteration, for one more pass over the basis and one more reduction.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESSetTrackOrthogonality(HYPRE_Solver solver,
                                                        HYPRE_Int track);

/**
 * Returns the iterations that the last solve took.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESGetNumIterations(HYPRE_Solver solver, HYPRE_Int *iterations);

/**
 * Returns ||b - Ax|| / ||b||, or ||b - Ax|| if b = 0. It is NaN after a solve that failed to run.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESGetFinalRelativeResidualNorm(HYPRE_Solver solver,
                                                               HYPRE_Real *norm);

/**
 * Returns 1 if the last solve converged, and 0 otherwise.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESGetConverged(HYPRE_Solver solver, HYPRE_Int *converged);

/**
 * Returns b - Ax, which the solver owns and keeps until the next Setup or Solve, or else null.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESGetResidual(HYPRE_Solver solver, HYPRE_ParVector *residual);

/**
 * Returns why the last solve ended.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESGetStopReason(HYPRE_Solver solver,
                                                HYPRE_LowSyncStopReason *reason);

/**
 * Returns a static sentence on why the last solve ended, and what to try.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESGetStopMessage(HYPRE_Solver solver, const char **message);

/**
 * Returns whose V-cycle the last solve ran, as a static string: "lowsync", "hypre", or "" without
 * BoomerAMG. `cause`, unless it is null, gets the setting that left the cycle to hypre, or "".
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESGetAMGCycle(HYPRE_Solver solver,
                                              const char **owner,
                                              const char **cause);

/**
 * Returns the form in which lowsync's V-cycle ran on this rank in the last solve, as a static string:
 * "in-place", "packed", "packed-mixed", or "" if it did not run.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESGetAMGCycleForm(HYPRE_Solver solver,
                                                  const char **form);

/**
 * Returns the last solve's counts and times.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESGetReport(HYPRE_Solver solver, HYPRE_LowSyncReport *report);

/**
 * Sets `length` to the entries in the last solve's history, one for the start and one per iteration,
 * and copies at most `capacity` of them. `entries` may be null if `capacity` is 0.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESGetHistory(HYPRE_Solver solver,
                                             HYPRE_Int capacity,
                                             HYPRE_LowSyncProgress *entries,
                                             HYPRE_Int *length);

/**
 * Returns the message of the last error that lowsync raised on this thread, valid until its next
 * call. A Setup or Solve that raises none resets it to "".
 */
const char *HYPRE_ParCSRLowSyncGMRESGetLastError(void);

/**
 * Chooses, over LOWSYNC_REUSE, when Setup may give BoomerAMG a hierarchy that an earlier Setup
 * built, on this handle or another: "off" (the default), "same" for an identical matrix and
 * settings, or "auto", also for a changed matrix while that saves time.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESSetReuse(HYPRE_Solver solver, const char *name);

/**
 * Returns how the last solve came by its BoomerAMG hierarchy, as a static string: "built", "kept",
 * "refreshed", "rebuilt" during the solve, or "" without reuse.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESGetHierarchyAction(HYPRE_Solver solver, const char **action);

/**
 * Frees this process's kept hierarchies. One that a BoomerAMG handle uses goes with that handle,
 * or at its next Setup. Not collective.
 */
HYPRE_Int HYPRE_ParCSRLowSyncGMRESFreeHierarchies(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* HYPRE_LOWSYNC_H */
