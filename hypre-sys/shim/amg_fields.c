/* BoomerAMG's struct holds settings and a hierarchy side by side. One table says what each field is.
 * A field that a later release adds must keep its default, or lowsync leaves the handle to hypre. */
#include <pthread.h>

#include "private/amg.h"

typedef enum { SETTING, ITERATION, ARRAY, HIERARCHY, RESULT, HIDDEN, UNKNOWN } Role;

/* Plain values that shape the hierarchy or the cycle. */
#define SETTING_FIELDS(X)                                                                          \
    X(max_levels) X(cycle_type) X(fcycle) X(partial_cycle_coarsest_level) X(partial_cycle_control) \
    X(relax_order) X(user_coarse_relax_type) X(user_relax_type) X(user_num_sweeps)                 \
    X(user_relax_weight) X(outer_wt) X(restr_par) X(seq_threshold) X(redundant) X(additive)        \
    X(mult_additive) X(simple) X(logging) X(strong_threshold) X(coarsen_cut_factor)                \
    X(strong_thresholdR) X(filter_thresholdR) X(max_row_sum) X(trunc_factor) X(agg_trunc_factor)   \
    X(agg_P12_trunc_factor) X(jacobi_trunc_threshold) X(S_commpkg_switch) X(CR_rate)               \
    X(CR_strong_th) X(A_drop_tol) X(A_drop_type) X(measure_type) X(setup_type) X(coarsen_type)     \
    X(P_max_elmts) X(interp_type) X(sep_weight) X(agg_interp_type) X(agg_P_max_elmts)              \
    X(agg_P12_max_elmts) X(is_triangular) X(gmres_switch) X(agg_num_levels) X(num_paths)           \
    X(post_interp_type) X(num_CR_relax_steps) X(IS_type) X(CR_use_CG) X(cgc_its)                   \
    X(max_coarse_size) X(min_coarse_size) X(Sabs) X(num_functions) X(nodal) X(nodal_levels)        \
    X(nodal_diag) X(keep_same_sign) X(num_points) X(nongalerk_num_tol) X(nongalerkin_tol) X(gsmg)  \
    X(num_samples) X(log_file_name) X(debug_flag) X(plot_filename) X(coorddim)                     \
    X(num_interp_vectors) X(num_levels_interp_vectors) X(interp_vec_variant)                       \
    X(interp_vec_first_level) X(interp_vectors_abs_q_trunc) X(interp_vectors_q_max)                \
    X(interp_refine) X(smooth_interp_vectors) X(rap2) X(keepTranspose) X(modularized_matmat)       \
    X(num_C_points) X(C_points_coarse_level) X(num_isolated_F_points) X(num_F_points)              \
    X(smooth_num_levels) X(smooth_type) X(smooth_num_sweeps) X(schw_variant) X(schw_overlap)       \
    X(schw_domain_type) X(schwarz_rlx_weight) X(schwarz_use_nonsymm) X(ps_sym) X(ps_level)         \
    X(pi_max_nz_per_row) X(eu_level) X(eu_bj) X(ps_threshold) X(ps_filter) X(pi_drop_tol)          \
    X(eu_sparse_A) X(ilu_lfil) X(ilu_type) X(ilu_max_row_nnz) X(ilu_max_iter) X(ilu_droptol)       \
    X(ilu_tri_solve) X(ilu_lower_jacobi_iters) X(ilu_upper_jacobi_iters) X(ilu_reordering_type)    \
    X(fsai_max_steps) X(fsai_max_step_size) X(fsai_eig_max_iters) X(fsai_kap_tolerance)            \
    X(cheby_eig_est) X(cheby_order) X(cheby_variant) X(cheby_scale) X(cheby_fraction)              \
    X(add_last_lvl) X(add_P_max_elmts) X(add_trunc_factor) X(add_rlx_type) X(add_rlx_wt)

/* Plain values that say only how long a Solve runs, and what is printed. */
#define ITERATION_FIELDS(X)                                                                        \
    X(max_iter) X(min_iter) X(tol) X(converge_type) X(print_level)

/* Settings behind pointers, which lowsync reads. */
#define ARRAY_FIELDS(X)                                                                            \
    X(num_grid_sweeps) X(grid_relax_type) X(relax_weight) X(omega) X(nongal_tol_array) X(dof_func)

/* What Setup makes, and Destroy frees. */
#define HIERARCHY_FIELDS(X)                                                                        \
    X(memory_location) X(num_variables) X(num_levels) X(A_array) X(P_array) X(R_array)             \
    X(A_block_array) X(P_block_array) X(R_block_array) X(F_array) X(U_array) X(CF_marker_array)    \
    X(dof_func_array) X(l1_norms) X(smoother) X(max_eig_est) X(min_eig_est) X(cheby_ds)            \
    X(cheby_coefs) X(Vtemp) X(Rtemp) X(Ptemp) X(Ztemp) X(residual) X(new_comm) X(gs_setup)         \
    X(A_mat) X(b_vec) X(comm_info)

/* What a Solve counts. */
#define RESULT_FIELDS(X)                                                                           \
    X(num_iterations) X(cum_num_iterations) X(rel_resid_norm) X(cycle_op_count)

/* What lowsync can neither compare nor copy. */
#define HIDDEN_FIELDS(X)                                                                           \
    X(A) X(grid_relax_points) X(block_mode) X(participate) X(coarse_solver) X(A_coarse)            \
    X(f_coarse) X(u_coarse) X(dof_point) X(point_dof_map) X(dof_point_array)                       \
    X(point_dof_map_array) X(nongalerk_tol) X(plot_grids) X(coordinates) X(interp_vectors)         \
    X(interp_vectors_array) X(expandp_weights) X(C_points_local_marker) X(C_points_marker)         \
    X(isolated_F_points_marker) X(F_points_marker) X(Vtemp_local) X(Vtemp_local_data)              \
    X(euclidfile) X(Lambda) X(Atilde) X(Rtilde) X(Xtilde) X(D_inv)

/* The role of each byte of the struct, and its value in a new handle. */
static unsigned char roles[sizeof(Amg)];
static Amg defaults;

static void fill_table(void)
{
    Role role;
#define FIELD(name) memset(roles + offsetof(Amg, name), role, sizeof defaults.name);
#define IS(new_role) role = new_role;
    memset(roles, UNKNOWN, sizeof roles);
    IS(SETTING) SETTING_FIELDS(FIELD)
    IS(ITERATION) ITERATION_FIELDS(FIELD)
    IS(ARRAY) ARRAY_FIELDS(FIELD)
    IS(HIERARCHY) HIERARCHY_FIELDS(FIELD)
    IS(RESULT) RESULT_FIELDS(FIELD)
    IS(HIDDEN) HIDDEN_FIELDS(FIELD)
#ifdef HYPRE_USING_DSUPERLU
    IS(HIDDEN) FIELD(dslu_threshold) FIELD(dslu_solver)
#endif
#ifdef hypre_ParAMGDataAInv
    IS(HIERARCHY) FIELD(A_inv)
#endif
#ifdef hypre_ParAMGDataCumNnzAP
    IS(RESULT) FIELD(cum_nnz_AP)
#endif
#ifdef hypre_ParAMGDataFSAIAlgoType
    IS(SETTING) FIELD(fsai_algo_type) FIELD(fsai_local_solve_type) FIELD(fsai_max_nnz_row)
    FIELD(fsai_num_levels) FIELD(fsai_threshold)
#endif
#ifdef hypre_ParAMGDataAWork
    IS(HIERARCHY) FIELD(ge_memory_location) FIELD(A_piv) FIELD(A_work) FIELD(u_vec)
#endif
#ifdef hypre_ParAMGDataILUIterSetupType
    IS(SETTING) FIELD(ilu_iter_setup_type) FIELD(ilu_iter_setup_option)
    FIELD(ilu_iter_setup_max_iter) FIELD(ilu_iter_setup_tolerance)
    IS(RESULT) FIELD(base)
#endif
#ifdef hypre_ParAMGDataFilterFunctions
    IS(SETTING) FIELD(filter_functions)
#endif
#ifdef hypre_SolverSetIsSetup
    IS(HIERARCHY) FIELD(base.is_setup)
#endif
    void *fresh = hypre_BoomerAMGCreate();
    memcpy(&defaults, fresh, sizeof defaults);
    hypre_BoomerAMGDestroy(fresh);
}

static const unsigned char *table(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fill_table);
    return roles;
}

static void copy_fields(Amg *to, const Amg *from, Role role)
{
    const unsigned char *role_at = table(), *source = (const unsigned char *)from;
    unsigned char *target = (unsigned char *)to;
    for (size_t at = 0; at < sizeof *to; at++) {
        target[at] = role_at[at] == role ? source[at] : target[at];
    }
}

static bool differs_from_default(const Amg *amg, Role role)
{
    Amg reset;
    memcpy(&reset, amg, sizeof reset);
    copy_fields(&reset, &defaults, role);
    return memcmp(&reset, amg, sizeof reset) != 0;
}

bool lowsync_amg_has_unknown_setting(HYPRE_Solver amg)
{
    return differs_from_default((Amg *)amg, UNKNOWN);
}

bool lowsync_is_boomeramg_setup(HYPRE_PtrToParSolverFcn setup)
{
    return setup == HYPRE_BoomerAMGSetup ||
           (void (*)(void))setup == (void (*)(void))hypre_BoomerAMGSetup;
}

lowsync_amg_facts lowsync_amg_facts_of(HYPRE_Solver solver)
{
    const Amg *amg = (Amg *)solver;
    lowsync_amg_facts facts = {
        .levels = (size_t)amg->num_levels,
        .max_levels = (size_t)amg->max_levels,
        .wanted_coarsest_type = (int)amg->user_coarse_relax_type,
        .interpolation = (int)amg->interp_type,
        .smooth_type = (int)amg->smooth_type,
        .ilu_type = (int)amg->ilu_type,
        .derived = {(int)amg->grid_relax_type[3], (int)amg->num_grid_sweeps[3],
                    (int)amg->smooth_num_levels},
        .runs_setup = amg->setup_type != 0,
        .is_cf_ordered = amg->relax_order,
        .is_additive = amg->additive >= 0 || amg->mult_additive >= 0 || amg->simple >= 0,
        .has_coarse_solver = amg->seq_threshold > 0,
        .is_galerkin = !amg->restr_par && !amg->nongal_tol_array && amg->A_drop_tol <= 0,
        .has_hidden_part = differs_from_default(amg, HIDDEN) || differs_from_default(amg, UNKNOWN),
        .is_eliminated = amg->gs_setup,
    };
#ifdef hypre_ParAMGDataFilterFunctions
    facts.is_galerkin &= !amg->filter_functions;
#endif
    for (int leg = 0; leg < 4; leg++) {
        facts.relax_types[leg] = (int)amg->grid_relax_type[leg];
        facts.sweeps[leg] = (int)amg->num_grid_sweeps[leg];
    }
    for (HYPRE_Int level = 0; level < amg->max_levels; level++) {
        facts.estimates_weights |= amg->relax_weight[level] <= 0 || amg->omega[level] < 0;
    }
    return facts;
}

void lowsync_amg_set_derived(HYPRE_Solver solver, lowsync_derived derived)
{
    Amg *amg = (Amg *)solver;
    amg->grid_relax_type[3] = derived.coarsest_type;
    amg->num_grid_sweeps[3] = derived.coarsest_sweeps;
    amg->smooth_num_levels = derived.smoothed_levels;
}

#define GIVE(array, count) sink(context, array, (array) ? (size_t)(count) * sizeof *(array) : 0)

/* Setup makes the map where the program gave none, so that map counts as none. */
static void describe_functions(const Amg *amg, hypre_ParCSRMatrix *A, lowsync_sink sink,
                               void *context)
{
    HYPRE_Int rows = hypre_ParCSRMatrixNumRows(A), *map = hypre_TAlloc(HYPRE_Int, rows, HOST);
    hypre_TMemcpy(map, amg->dof_func->data, HYPRE_Int, rows, HOST,
                  hypre_ParCSRMatrixMemoryLocation(A));
    for (HYPRE_Int i = 0; i < rows; i++) {
        if (amg->num_functions < 1 || map[i] != (A->first_row_index + i) % amg->num_functions) {
            GIVE(map, rows);
            break;
        }
    }
    hypre_TFree(map, HOST);
}

bool lowsync_amg_describe(HYPRE_Solver solver, HYPRE_ParCSRMatrix A, lowsync_sink sink,
                          void *context)
{
    const Amg *amg = (Amg *)solver;
    HYPRE_Int rows = hypre_ParCSRMatrixNumRows(A);
    int64_t layout[] = {
        hypre_ParCSRMatrixGlobalNumRows(A),
        hypre_ParCSRMatrixGlobalNumCols(A),
        hypre_ParCSRMatrixFirstColDiag(A),
        hypre_ParCSRMatrixFirstRowIndex(A),
        rows,
        hypre_ParCSRMatrixMemoryLocation(A),
        hypre_NumThreads(),
        amg->nongal_tol_array != NULL,
#ifdef hypre_ParAMGDataCumNnzAP
        /* A positive value asks Setup for a count in its place. */
        amg->cum_nnz_AP > 0,
#endif
    };
    Amg settings;
    memset(&settings, 0, sizeof settings);
    copy_fields(&settings, amg, SETTING);
    sink(context, layout, sizeof layout);
    sink(context, &settings, sizeof settings);
    GIVE(amg->num_grid_sweeps, 4);
    /* Setup takes the fourth from user_coarse_relax_type. */
    GIVE(amg->grid_relax_type, 3);
    GIVE(amg->relax_weight, amg->max_levels);
    GIVE(amg->omega, amg->max_levels);
    GIVE(amg->nongal_tol_array, amg->max_levels);
    /* The size is unknown until the first Setup. */
    bool fits = !amg->dof_func || amg->dof_func->size < 0 || amg->dof_func->size == rows;
    if (fits && amg->dof_func) {
        describe_functions(amg, A, sink, context);
    }
    return fits;
}

HYPRE_Solver lowsync_amg_copy_settings(HYPRE_Solver solver, HYPRE_ParCSRMatrix A)
{
    Amg *amg = (Amg *)solver, *copy = hypre_BoomerAMGCreate();
    copy_fields(copy, amg, SETTING);
    copy_fields(copy, amg, ITERATION);
#define COPY(array, count)                                                                         \
    hypre_TFree(copy->array, HOST);                                                                \
    copy->array = DUPLICATE(amg->array, count, HOST);
    COPY(num_grid_sweeps, 4) COPY(grid_relax_type, 4)
    COPY(relax_weight, amg->max_levels) COPY(omega, amg->max_levels)
    COPY(nongal_tol_array, amg->max_levels)
    if (amg->dof_func) {
        hypre_IntArray *map = copy->dof_func = hypre_IntArrayCreate(hypre_ParCSRMatrixNumRows(A));
        map->memory_location = hypre_ParCSRMatrixMemoryLocation(A);
        map->data = DUPLICATE(amg->dof_func->data, map->size, map->memory_location);
    }
    return (HYPRE_Solver)copy;
}

HYPRE_Int lowsync_amg_free_settings(HYPRE_Solver copy)
{
    /* Destroy expects the smoothers that this asks for. */
    ((Amg *)copy)->smooth_num_levels = 0;
    return hypre_BoomerAMGDestroy(copy);
}

void lowsync_amg_move(HYPRE_Solver target, HYPRE_Solver source, HYPRE_ParCSRMatrix A)
{
    Amg *to = (Amg *)target, *from = (Amg *)source;
    copy_fields(to, from, HIERARCHY);
    copy_fields(from, &defaults, HIERARCHY);
    if (to->A_array) {
        to->A_array[0] = A;
        to->dof_func_array[0] = to->dof_func;
    }
}

void lowsync_amg_clear(HYPRE_Solver solver)
{
    Amg *amg = (Amg *)solver, *old = hypre_BoomerAMGCreate();
    lowsync_amg_move((HYPRE_Solver)old, solver, NULL);
    /* Destroy reads from these settings what there is to free. */
    old->restr_par = old->R_array != old->P_array;
    old->smooth_type = amg->smooth_type;
    old->smooth_num_levels = old->smoother ? hypre_min(amg->smooth_num_levels, old->num_levels) : 0;
    hypre_BoomerAMGDestroy(old);
}

/* Each Setup makes Vtemp anew. It serves all levels, so nothing reads which rows it has, and a last
 * index below -1 is free to carry the mark. */
int lowsync_amg_mark(HYPRE_Solver solver)
{
    const hypre_ParVector *carrier = ((Amg *)solver)->Vtemp;
    return !carrier ? -1 : carrier->last_index < -1 ? (int)(-1 - carrier->last_index) : 0;
}

void lowsync_amg_set_mark(HYPRE_Solver solver, int mark)
{
    ((Amg *)solver)->Vtemp->last_index = -1 - (HYPRE_BigInt)mark;
}
