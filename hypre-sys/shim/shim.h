/* The only code that knows hypre's struct layouts, its releases' differences and MPI's calls. */
#ifndef LOWSYNC_SHIM_H
#define LOWSYNC_SHIM_H

#include <fenv.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "HYPRE.h"
#include "HYPRE_IJ_mv.h"
#include "HYPRE_krylov.h"
#include "HYPRE_parcsr_ls.h"

/* runtime.c */

/* Starts MPI unless it runs already. Returns whether it did. */
bool lowsync_mpi_start(void);
/* Starts MPI likewise, and hypre, on the host. */
void lowsync_runtime_start(void);
void lowsync_runtime_stop(bool stop_mpi);
/* The MPI library's description of itself, or an empty string without MPI. */
void lowsync_mpi_version(char *text, size_t capacity);
/* Whether both MPI and hypre have started, and not ended. */
bool lowsync_is_running(void);
/* Whether this process is rank 0 of the job, or runs outside MPI. */
bool lowsync_is_first_process(void);
/* Adds `code` to hypre's sticky error flag. */
void lowsync_raise(HYPRE_Int code, const char *message);
/* Replaces hypre's sticky error flag, and returns the old one. */
HYPRE_Int lowsync_swap_errors(HYPRE_Int errors);
/* Saves this thread's floating-point environment, and turns its traps off. */
void lowsync_traps_hold(fenv_t *saved);
void lowsync_traps_restore(const fenv_t *saved);

/* probe.c: call these in order, and stop at the first difference. Null means none. */

unsigned lowsync_loaded_release(void);
/* Which MPI the process has, and which it should have. */
const char *lowsync_probe_mpi(void);
/* The first kind of object that is laid out differently. */
const char *lowsync_probe_layouts(void);
/* The same, for the objects that need lowsync_is_running. */
const char *lowsync_probe_running_layouts(void);

/* comm.c: a failed MPI call aborts the job, since the ranks could not agree on it. */

typedef struct {
#ifdef HYPRE_SEQUENTIAL
    int unused;
#else
    MPI_Request request;
#endif
} lowsync_request;

MPI_Comm lowsync_comm_world(void);
int lowsync_comm_rank(MPI_Comm comm);
int lowsync_comm_size(MPI_Comm comm);
void lowsync_sum(MPI_Comm comm, double *values, int count);
void lowsync_sum_start(MPI_Comm comm, double *values, int count, lowsync_request *pending);
void lowsync_sum_finish(lowsync_request *pending);
void lowsync_max(MPI_Comm comm, double *values, int count);
/* The first value counts those from the start that take their maximum. The rest are summed. */
void lowsync_max_and_sum(MPI_Comm comm, double *values, int count);
void lowsync_broadcast(MPI_Comm comm, void *bytes, int count, int root);
void lowsync_abort(MPI_Comm comm);

/* team.c */

/* The threads that hypre's own loops use: 1 unless it was built with OpenMP. */
int lowsync_hypre_threads(void);
/* Calls task(context, member, members) on each member of a team of at most `threads`. */
void lowsync_team_run(int threads, void (*task)(void *, int, int), void *context);

/* parcsr.c */

typedef enum {
    LOWSYNC_MEMORY_HOST,
    LOWSYNC_MEMORY_CUDA,
    LOWSYNC_MEMORY_HIP,
    LOWSYNC_MEMORY_SYCL,
    LOWSYNC_MEMORY_OTHER_DEVICE
} lowsync_memory;

typedef struct {
    MPI_Comm comm;
    int64_t rows, columns, local_rows, local_columns;
} lowsync_matrix_info;

typedef struct {
    MPI_Comm comm;
    double *data;
    int64_t rows, local_rows, components;
    bool interleaved;
    /* Where hypre works on it: managed memory counts as the device only if hypre runs there. */
    lowsync_memory memory;
} lowsync_vector_info;

lowsync_matrix_info lowsync_matrix_describe(HYPRE_ParCSRMatrix A);
lowsync_vector_info lowsync_vector_describe(HYPRE_ParVector v);

/* A view is a vector that does not own its data. HYPRE_ParVectorDestroy frees it. */
HYPRE_ParVector lowsync_view_create(void);
/* Gives `view` the shape of `like` and the values at `data`. Allocates nothing. */
void lowsync_view_point(HYPRE_ParVector view, HYPRE_ParVector like, double *data);
/* Tells hypre that the values were written behind its back. */
void lowsync_vector_touch(HYPRE_ParVector v);
void lowsync_vector_clear(HYPRE_ParVector v);
/* r = b - A x */
void lowsync_residual(HYPRE_ParCSRMatrix A, HYPRE_ParVector b, HYPRE_ParVector x,
                      HYPRE_ParVector r);

/* krylov.c: hypre's three GMRES structs. A lowsync handle is an ordinary one of the first kind. */

/* The functions of krylov.c take only the first three. */
typedef enum {
    LOWSYNC_GMRES,
    LOWSYNC_FLEXGMRES,
    LOWSYNC_COGMRES,
    LOWSYNC_PCG,
    LOWSYNC_BICGSTAB,
    LOWSYNC_BOOMERAMG,
    LOWSYNC_BOOMERAMG_TRANSPOSED
} lowsync_family;
typedef HYPRE_Int (*lowsync_modify_fn)(HYPRE_Solver, HYPRE_Int, HYPRE_Real);
typedef HYPRE_Int (*lowsync_destroy_fn)(void *);

typedef struct {
    int64_t restart, min_iterations, max_iterations, print_level;
    double tolerance, absolute_tolerance, convergence_factor;
    bool relative_change, skip_residual_check;
    /* The Hybrid solver wants no error at the iteration limit. */
    bool quiet_limit;
    /* hypre's own Setup has run on this handle. */
    bool set_up_by_hypre;
    /* Both are null without a preconditioner. */
    HYPRE_PtrToParSolverFcn precond, precond_setup;
    HYPRE_Solver precond_data;
    /* Null unless SetPrecondMatrix gave one. */
    HYPRE_ParCSRMatrix precond_matrix;
    /* Null unless FlexGMRES was given one. */
    lowsync_modify_fn modify_precond;
    /* The matvec's data, and what frees it: those of lowsync_krylov_attach, or anyone's. */
    void *state;
    lowsync_destroy_fn destroy_state;
} lowsync_settings;

lowsync_settings lowsync_krylov_read(lowsync_family family, HYPRE_Solver solver);
/* Stores `state` in the handle. hypre's Destroy passes it to `destroy`. */
void lowsync_krylov_attach(lowsync_family family, HYPRE_Solver solver, void *state,
                           lowsync_destroy_fn destroy);
/* Where hypre can call a solver through its handle alone, makes it call these. */
void lowsync_gmres_redirect(HYPRE_Solver solver, HYPRE_PtrToParSolverFcn setup,
                            HYPRE_PtrToParSolverFcn solve);
/* Tells such callers whether the solver is set up. */
void lowsync_gmres_mark_set_up(HYPRE_Solver solver, bool is_set_up);
/* The preconditioner that copies. */
HYPRE_PtrToParSolverFcn lowsync_identity(void);
/* Stores what hypre's getters return. */
void lowsync_krylov_record(lowsync_family family, HYPRE_Solver solver, HYPRE_Int iterations,
                           bool converged, double relative_residual);
/* Makes GetResidual return the values at `data`, shaped as `like`, or no values if `data` is null.
 * `view` must be withdrawn. Returns whether the handle took it, and so frees it in Destroy. */
bool lowsync_krylov_publish(lowsync_family family, HYPRE_Solver solver, HYPRE_ParVector view,
                            HYPRE_ParVector like, double *data);
/* Takes `view` back from the handle, and empties it. */
void lowsync_krylov_withdraw(lowsync_family family, HYPRE_Solver solver, HYPRE_ParVector view);

/* How this release prints a solve of the family. */
typedef struct {
    /* The lowest print level for the first norms. */
    int norms_level;
    /* hypre 3's columns, its norms by tag, and its last norm from level 1 on after any end. */
    bool is_wide;
    /* Blank lines at level 2: before the last norm in any case, and at the very end. */
    bool gap_before, gap_after;
    /* FlexGMRES's lines on b = 0 precede those on b's tags, and a false convergence has no norm. */
    bool is_flexible;
} lowsync_table;

lowsync_table lowsync_table_of(lowsync_family family);
/* The vector's tags, or 0 unless it has several. */
size_t lowsync_tag_count(HYPRE_ParVector v);
/* This rank's sum of squares, and then that of each tag, if the vector has `count` tags here. */
void lowsync_tag_squares(HYPRE_ParVector v, size_t count, double *squares);

/* Options of newer releases. Each returns null where hypre lacks the field. */
void **lowsync_gmres_precond_matrix(HYPRE_Solver solver);
void **lowsync_gmres_reference_solution(HYPRE_Solver solver);

/* callback.c: these call the program, and return the exception that it threw, or null. */

typedef HYPRE_Int (*lowsync_monitor_fn)(void *, const void *);

void *lowsync_call_solver(HYPRE_PtrToParSolverFcn function, HYPRE_Solver data, HYPRE_ParCSRMatrix A,
                          HYPRE_ParVector b, HYPRE_ParVector x);
void *lowsync_call_modify(lowsync_modify_fn function, HYPRE_Solver data, HYPRE_Int iteration,
                          double residual);
void *lowsync_call_monitor(lowsync_monitor_fn function, void *data, const void *progress,
                           HYPRE_Int *result);
__attribute__((noreturn)) void lowsync_rethrow(void *exception);

/* presets.c */

void lowsync_preset_pressure(HYPRE_Solver amg);
void lowsync_preset_momentum(HYPRE_Solver amg);

/* baseline.c */

typedef struct {
    size_t iterations, reductions, matvecs, precond_applications;
    bool converged;
} lowsync_tally;

/* Called around each matvec and each application of the preconditioner. */
typedef struct {
    void (*start)(void *data);
    void (*stop)(void *data, bool was_precond);
    void *data;
} lowsync_clock;

/* One solve by hypre's GMRES or COGMRES, from Create to Destroy. The preconditioner is set up. */
lowsync_tally lowsync_baseline_solve(lowsync_family family, lowsync_settings settings,
                                     lowsync_clock clock, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                                     HYPRE_ParVector x);

#endif
