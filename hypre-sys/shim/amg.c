/* BoomerAMG, as lowsync's own cycle sees it. */
#include "_hypre_parcsr_ls.h"
#include "private/halo.h"

/* The loader gives a function one address in the whole process, even where that is a PLT entry of
 * the program. Hybrid passes the internal name. */
bool lowsync_is_boomeramg(HYPRE_PtrToParSolverFcn solve)
{
    return solve == HYPRE_BoomerAMGSolve ||
           (void (*)(void))solve == (void (*)(void))hypre_BoomerAMGSolve;
}

enum { WHOLE, DOWN, UP, COARSEST };

static lowsync_relaxation relaxation(const hypre_ParAMGData *amg, int leg)
{
    return (lowsync_relaxation){
        .type = (int)amg->grid_relax_type[leg],
        .sweeps = (int)amg->num_grid_sweeps[leg],
        .is_cf_ordered = amg->relax_order == 1 && leg != COARSEST,
    };
}

/* hypre smooths a lone level by other rules, and orders it only if it was asked for. */
static lowsync_relaxation lone_relaxation(const hypre_ParAMGData *amg)
{
    enum { UNSET = -1, SYMMETRIC_GAUSS_SEIDEL = 6, L1_JACOBI = 18 };
    int type = amg->user_relax_type == UNSET ? SYMMETRIC_GAUSS_SEIDEL : (int)amg->user_relax_type;
    return (lowsync_relaxation){
        .type = type,
        .sweeps = (int)amg->num_grid_sweeps[WHOLE],
        .is_cf_ordered = amg->relax_order == 1 && (amg->max_levels == 1 || type == L1_JACOBI),
    };
}

static bool is_v_cycle(const hypre_ParAMGData *amg)
{
#ifdef hypre_ParAMGDataFlexibleNumLevels
    if (amg->num_levels_flexible > 0) {
        return false;
    }
#endif
    return amg->cycle_type == 1 && !amg->fcycle && amg->partial_cycle_coarsest_level < 0;
}

static bool has_coarse_solver(const hypre_ParAMGData *amg)
{
#ifdef HYPRE_USING_DSUPERLU
    if (amg->dslu_solver) {
        return true;
    }
#endif
    return amg->participate || amg->coarse_solver;
}

static bool is_a_level(const hypre_ParAMGData *amg, HYPRE_Int level)
{
    return level >= 0 && level < amg->num_levels;
}

static double *values_of(hypre_ParVector *v)
{
    return v ? hypre_VectorData(hypre_ParVectorLocalVector(v)) : NULL;
}

lowsync_amg_settings lowsync_amg_settings_of(HYPRE_Solver handle)
{
    const hypre_ParAMGData *amg = (hypre_ParAMGData *)handle;
    if (!amg || !amg->A_array || !amg->Vtemp) {
        return (lowsync_amg_settings){0};
    }
    return (lowsync_amg_settings){
        .levels = (size_t)amg->num_levels,
        .down = relaxation(amg, DOWN),
        .up = relaxation(amg, UP),
        .coarsest = amg->num_levels == 1 ? lone_relaxation(amg) : relaxation(amg, COARSEST),
        .has_components = hypre_ParVectorLocalVector(amg->Vtemp)->num_vectors > 1,
        .iterates = amg->tol > 0 || amg->max_iter != 1,
        .reports = amg->print_level > 1 || amg->logging > 1,
        .is_v_cycle = is_v_cycle(amg),
        .is_additive = is_a_level(amg, amg->additive) || is_a_level(amg, amg->mult_additive) ||
                       is_a_level(amg, amg->simple),
        .is_blocked = amg->block_mode,
        .has_complex_smoother = amg->smooth_num_levels > 0,
        .has_relax_points = amg->grid_relax_points,
        .has_coarse_solver = has_coarse_solver(amg),
        .has_own_restriction = amg->restr_par || amg->R_array != amg->P_array,
        .scratch = values_of(amg->Vtemp),
        .scratch_size = (size_t)hypre_ParVectorActualLocalSize(amg->Vtemp),
    };
}

lowsync_amg_level lowsync_amg_level_of(HYPRE_Solver handle, HYPRE_ParCSRMatrix A, size_t level)
{
    const hypre_ParAMGData *amg = (hypre_ParAMGData *)handle;
    lowsync_amg_level it = {.A = A, .weight = 1, .outer_weight = 1};
    /* Lowering MaxLevels after a Setup may have shortened the arrays. */
    if (level < (size_t)amg->max_levels) {
        it.weight = amg->relax_weight[level];
        it.outer_weight = amg->omega[level];
    }
    if (level > 0) {
        it.A = amg->A_array[level];
        it.f = values_of(amg->F_array[level]);
        it.u = values_of(amg->U_array[level]);
    }
    if (level + 1 < (size_t)amg->num_levels) {
        it.P = amg->P_array[level];
    }
    HYPRE_Int rows = hypre_CSRMatrixNumRows(hypre_ParCSRMatrixDiag(it.A));
    hypre_Vector *norms = amg->l1_norms ? amg->l1_norms[level] : NULL;
    if (norms && hypre_VectorSize(norms) >= rows) {
        it.l1_norms = hypre_VectorData(norms);
    }
    hypre_IntArray *marker = amg->CF_marker_array ? amg->CF_marker_array[level] : NULL;
    if (marker && hypre_IntArraySize(marker) >= rows) {
        it.cf_marker = hypre_IntArrayData(marker);
    }
    return it;
}

void lowsync_amg_eliminate(HYPRE_Solver handle)
{
    hypre_ParAMGData *amg = (hypre_ParAMGData *)handle;
    hypre_GaussElimSolve(amg, amg->num_levels - 1, amg->grid_relax_type[COARSEST]);
}

void lowsync_amg_reference(HYPRE_Solver handle, HYPRE_ParCSRMatrix A, HYPRE_ParVector f,
                           HYPRE_ParVector u)
{
    hypre_ParAMGData *amg = (hypre_ParAMGData *)handle;
    const hypre_ParAMGData before = *amg;
    /* A Setup of one level makes no halo pattern, and some smoothers count on one. */
    plan_of(A);
    amg->tol = 0;
    amg->min_iter = amg->print_level = amg->logging = 0;
    amg->max_iter = 1;
    lowsync_vector_clear(u);
    hypre_BoomerAMGSolve(amg, A, f, u);
#define RESTORE(field) amg->field = before.field;
    RESTORE(tol) RESTORE(min_iter) RESTORE(max_iter) RESTORE(print_level) RESTORE(logging)
    RESTORE(num_iterations) RESTORE(cum_num_iterations) RESTORE(rel_resid_norm)
}

bool lowsync_amg_jacobi_skips_zeros(void)
{
#ifdef hypre_ParVectorAllZeros
    return true;
#else
    return false;
#endif
}

void lowsync_amg_record_solve(HYPRE_Solver solver, HYPRE_ParCSRMatrix A, int64_t cycles,
                              bool has_norm, double relative_residual)
{
    hypre_ParAMGData *amg = (hypre_ParAMGData *)solver;
    amg->A_array[0] = A;
    if (cycles > 0) {
        amg->num_iterations = (HYPRE_Int)cycles;
        amg->cum_num_iterations += (HYPRE_Int)cycles;
        amg->rel_resid_norm = has_norm ? relative_residual : amg->rel_resid_norm;
    }
}
