/* BoomerAMG's struct holds settings and a hierarchy side by side. This tells them apart. */
#ifndef LOWSYNC_AMG_FIELDS_H
#define LOWSYNC_AMG_FIELDS_H

#include <string.h>

#include "_hypre_parcsr_ls.h"
#include "../reuse.h"

typedef hypre_ParAMGData Amg;

#ifdef hypre_ParAMGDataAWork
#define DENSE_FIELDS(X) X(A_work) X(ge_memory_location)
#else
#define DENSE_FIELDS(X)
#endif

#ifdef hypre_SolverSetIsSetup
#define BASE_FIELDS(X) X(base.is_setup)
#else
#define BASE_FIELDS(X)
#endif

/* What Setup fills in, as far as hierarchy.c can lend it. */
#define HIERARCHY_FIELDS(X)                                                                        \
    X(memory_location) X(num_variables) X(num_levels) X(A_array) X(P_array) X(R_array)             \
    X(A_block_array) X(P_block_array) X(R_block_array) X(F_array) X(U_array) X(CF_marker_array)    \
    X(dof_func_array) X(l1_norms) X(Vtemp) X(Rtemp) X(Ptemp) X(Ztemp) X(residual) X(new_comm)      \
    X(gs_setup) X(A_mat) X(b_vec) X(comm_info) DENSE_FIELDS(X) BASE_FIELDS(X)

/* What a solve counts. */
#define TALLY_FIELDS(X) X(num_iterations) X(cum_num_iterations) X(rel_resid_norm) X(cycle_op_count)

/* The settings behind pointers, which identity.c reads. */
#define ARRAY_FIELDS(X)                                                                            \
    X(num_grid_sweeps) X(grid_relax_type) X(relax_weight) X(omega) X(nongal_tol_array) X(dof_func)

/* Copies the struct with those three kinds of field zeroed. Whatever else a release has, known to
 * us or not, stays in the copy and so counts as a setting. */
static inline void copy_plain_settings(Amg *copy, const Amg *amg)
{
    memcpy(copy, amg, sizeof *amg);
#define ZERO(field) memset(&copy->field, 0, sizeof copy->field);
    HIERARCHY_FIELDS(ZERO) TALLY_FIELDS(ZERO) ARRAY_FIELDS(ZERO)
#undef ZERO
#ifdef hypre_ParAMGDataCumNnzAP
    /* A positive value asks Setup for a count in its place. */
    copy->cum_nnz_AP = copy->cum_nnz_AP > 0;
#endif
}

#endif
