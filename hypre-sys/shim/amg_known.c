/* The fields of BoomerAMG's struct whose bearing on the cycle is known. One that a later release adds
 * must keep its default, or the cycle is hypre's. */
#include <pthread.h>
#include <string.h>

#include "_hypre_parcsr_ls.h"
#include "shim.h"

/* What amg.c reads, or what follows from it. */
#define CYCLE_FIELDS(X)                                                                            \
    X(max_levels) X(max_iter) X(min_iter) X(tol) X(converge_type) X(cycle_type) X(fcycle)          \
    X(partial_cycle_coarsest_level) X(partial_cycle_control) X(num_grid_sweeps)                    \
    X(grid_relax_type) X(grid_relax_points) X(relax_order) X(user_coarse_relax_type)               \
    X(user_relax_type) X(user_num_sweeps) X(user_relax_weight) X(outer_wt) X(relax_weight)         \
    X(omega) X(restr_par) X(block_mode) X(smooth_num_levels) X(seq_threshold) X(redundant)         \
    X(participate) X(coarse_solver) X(additive) X(mult_additive) X(simple) X(logging)              \
    X(print_level)

/* What only shapes the hierarchy. */
#define SETUP_FIELDS(X)                                                                            \
    X(strong_threshold) X(coarsen_cut_factor) X(strong_thresholdR) X(filter_thresholdR)            \
    X(max_row_sum) X(trunc_factor) X(agg_trunc_factor) X(agg_P12_trunc_factor)                     \
    X(jacobi_trunc_threshold) X(S_commpkg_switch) X(CR_rate) X(CR_strong_th) X(A_drop_tol)         \
    X(A_drop_type) X(measure_type) X(setup_type) X(coarsen_type) X(P_max_elmts) X(interp_type)     \
    X(sep_weight) X(agg_interp_type) X(agg_P_max_elmts) X(agg_P12_max_elmts) X(is_triangular)      \
    X(gmres_switch) X(agg_num_levels) X(num_paths) X(post_interp_type) X(num_CR_relax_steps)       \
    X(IS_type) X(CR_use_CG) X(cgc_its) X(max_coarse_size) X(min_coarse_size) X(Sabs)               \
    X(num_functions) X(nodal) X(nodal_levels) X(nodal_diag) X(keep_same_sign) X(num_points)        \
    X(dof_func) X(dof_point) X(point_dof_map) X(nongalerk_num_tol) X(nongalerk_tol)                \
    X(nongalerkin_tol) X(nongal_tol_array) X(gsmg) X(num_samples) X(log_file_name) X(debug_flag)   \
    X(plot_grids) X(plot_filename) X(coorddim) X(coordinates) X(num_interp_vectors)                \
    X(num_levels_interp_vectors) X(interp_vectors) X(interp_vectors_array) X(interp_vec_variant)   \
    X(interp_vec_first_level) X(interp_vectors_abs_q_trunc) X(interp_vectors_q_max)                \
    X(interp_refine) X(smooth_interp_vectors) X(expandp_weights) X(rap2) X(keepTranspose)          \
    X(modularized_matmat) X(num_C_points) X(C_points_coarse_level) X(C_points_local_marker)        \
    X(C_points_marker) X(num_isolated_F_points) X(isolated_F_points_marker) X(num_F_points)        \
    X(F_points_marker)

/* What Setup and Solve leave. */
#define RESULT_FIELDS(X)                                                                           \
    X(memory_location) X(A) X(num_variables) X(num_levels) X(A_array) X(F_array) X(U_array)        \
    X(P_array) X(R_array) X(CF_marker_array) X(dof_func_array) X(dof_point_array)                  \
    X(point_dof_map_array) X(l1_norms) X(A_block_array) X(P_block_array) X(R_block_array)          \
    X(Vtemp) X(Vtemp_local) X(Vtemp_local_data) X(Rtemp) X(Ptemp) X(Ztemp) X(cycle_op_count)       \
    X(num_iterations) X(rel_resid_norm) X(residual) X(A_coarse) X(f_coarse) X(u_coarse)            \
    X(new_comm) X(gs_setup) X(A_mat) X(b_vec) X(comm_info) X(cum_num_iterations)

/* What only serves the smoothers and cycles that stay hypre's. */
#define DORMANT_FIELDS(X)                                                                          \
    X(smooth_type) X(smoother) X(smooth_num_sweeps) X(schw_variant) X(schw_overlap)                \
    X(schw_domain_type) X(schwarz_rlx_weight) X(schwarz_use_nonsymm) X(ps_sym) X(ps_level)         \
    X(pi_max_nz_per_row) X(eu_level) X(eu_bj) X(ps_threshold) X(ps_filter) X(pi_drop_tol)          \
    X(eu_sparse_A) X(euclidfile) X(ilu_lfil) X(ilu_type) X(ilu_max_row_nnz) X(ilu_max_iter)        \
    X(ilu_droptol) X(ilu_tri_solve) X(ilu_lower_jacobi_iters) X(ilu_upper_jacobi_iters)            \
    X(ilu_reordering_type) X(fsai_max_steps) X(fsai_max_step_size) X(fsai_eig_max_iters)           \
    X(fsai_kap_tolerance) X(max_eig_est) X(min_eig_est) X(cheby_eig_est) X(cheby_order)            \
    X(cheby_variant) X(cheby_scale) X(cheby_fraction) X(cheby_ds) X(cheby_coefs) X(add_last_lvl)   \
    X(add_P_max_elmts) X(add_trunc_factor) X(add_rlx_type) X(add_rlx_wt) X(Lambda) X(Atilde)       \
    X(Rtilde) X(Xtilde) X(D_inv)

static void erase_known_fields(hypre_ParAMGData *amg)
{
#define KNOWN(field) memset(&amg->field, 0, sizeof amg->field);
    CYCLE_FIELDS(KNOWN) SETUP_FIELDS(KNOWN) RESULT_FIELDS(KNOWN) DORMANT_FIELDS(KNOWN)
#ifdef HYPRE_USING_DSUPERLU
    KNOWN(dslu_threshold) KNOWN(dslu_solver)
#endif
#ifdef hypre_ParAMGDataAInv
    KNOWN(A_inv)
#endif
#ifdef hypre_ParAMGDataCumNnzAP
    KNOWN(cum_nnz_AP)
#endif
#ifdef hypre_ParAMGDataFSAIAlgoType
    KNOWN(fsai_algo_type) KNOWN(fsai_local_solve_type) KNOWN(fsai_max_nnz_row)
    KNOWN(fsai_num_levels) KNOWN(fsai_threshold)
#endif
#ifdef hypre_ParAMGDataAWork
    KNOWN(ge_memory_location) KNOWN(A_piv) KNOWN(A_work) KNOWN(u_vec)
#endif
#ifdef hypre_ParAMGDataILUIterSetupType
    KNOWN(base) KNOWN(ilu_iter_setup_type) KNOWN(ilu_iter_setup_option)
    KNOWN(ilu_iter_setup_max_iter) KNOWN(ilu_iter_setup_tolerance)
#endif
#ifdef hypre_ParAMGDataFilterFunctions
    KNOWN(filter_functions)
#endif
}

static hypre_ParAMGData defaults;

static void find_defaults(void)
{
    void *fresh = hypre_BoomerAMGCreate();
    memcpy(&defaults, fresh, sizeof defaults);
    hypre_BoomerAMGDestroy(fresh);
    erase_known_fields(&defaults);
}

bool lowsync_amg_has_unknown_setting(HYPRE_Solver amg)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, find_defaults);
    hypre_ParAMGData rest;
    memcpy(&rest, amg, sizeof rest);
    erase_known_fields(&rest);
    return memcmp(&rest, &defaults, sizeof rest) != 0;
}
