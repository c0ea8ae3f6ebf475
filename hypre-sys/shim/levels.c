/* Storing a BoomerAMG hierarchy, loading it into another handle, and making parts of it anew.
 *
 * A handle that is loaded is an ordinary one: it owns every object that hypre will change or free.
 * At most the entries of its matrices are shared, and hypre only reads those. */
#include "private/amg.h"

void lowsync_amg_set_up(HYPRE_Solver amg, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                        HYPRE_ParVector x)
{
    hypre_BoomerAMGSetup(amg, A, b, x);
}

/* It takes over `values`, which may be null. */
static hypre_Vector *wrap(HYPRE_Real *values, HYPRE_Int count, HYPRE_MemoryLocation location)
{
    hypre_Vector *v = hypre_SeqVectorCreate(count);
    v->data = values;
    v->memory_location = location;
    v->vecstride = count;
    v->idxstride = 1;
    return v;
}

static hypre_Vector *copy_values(const hypre_Vector *v)
{
    return v ? wrap(DUPLICATE(v->data, v->size, v->memory_location), v->size, v->memory_location)
             : NULL;
}

/* A stored hierarchy needs only the shape of a work vector. */
static hypre_ParVector *work_vector(hypre_ParVector *like, MPI_Comm comm, bool has_values)
{
    if (!like) {
        return NULL;
    }
    hypre_ParVector *v = hypre_ParVectorCreate(comm, like->global_size, like->partitioning);
    v->local_vector->num_vectors = like->local_vector->num_vectors;
    v->local_vector->memory_location = like->local_vector->memory_location;
    if (has_values) {
        hypre_ParVectorInitialize_v2(v, like->local_vector->memory_location);
    }
    return v;
}

/* hypre's next Setup expects room for its most levels. */
static void make_room(Amg *to, const Amg *from)
{
#define ROOM(field)                                                                                \
    to->field = from->field ? (void *)hypre_CTAlloc(void *, to->max_levels, HOST) : NULL;
    ROOM(A_array) ROOM(P_array) ROOM(A_block_array) ROOM(P_block_array) ROOM(F_array) ROOM(U_array)
    ROOM(CF_marker_array) ROOM(dof_func_array) ROOM(l1_norms) ROOM(cheby_ds) ROOM(cheby_coefs)
    to->R_array = to->P_array;
    to->R_block_array = to->P_block_array;
    if (from->restr_par) {
        ROOM(R_array) ROOM(R_block_array)
    }
}

static void copy_smoothers(Amg *to, const Amg *from)
{
    HYPRE_Int levels = from->num_levels, terms = 1 + hypre_max(1, hypre_min(from->cheby_order, 4));
    to->max_eig_est = DUPLICATE(from->max_eig_est, levels, HOST);
    to->min_eig_est = DUPLICATE(from->min_eig_est, levels, HOST);
    for (HYPRE_Int l = 0; l < levels; l++) {
        hypre_IntArray *marker = from->CF_marker_array[l];
        if (marker && (l == 0 || l < levels - 1)) {
            to->CF_marker_array[l] = hypre_IntArrayCloneDeep(marker);
        }
        if (from->l1_norms) {
            to->l1_norms[l] = copy_values(from->l1_norms[l]);
        }
        if (from->cheby_ds) {
            to->cheby_ds[l] = copy_values(from->cheby_ds[l]);
            to->cheby_coefs[l] = DUPLICATE(from->cheby_coefs[l], terms, HOST);
        }
    }
}

/* Setting it up anew would involve all ranks, and this only the few that have coarsest rows. */
static void copy_elimination(Amg *to, const Amg *from, Amg *spare)
{
    to->gs_setup = from->gs_setup;
#ifdef hypre_ParAMGDataAWork
    to->ge_memory_location = from->ge_memory_location;
#endif
    if (!from->comm_info) {
        return;
    }
    HYPRE_Int ranks;
    hypre_MPI_Comm_size(from->new_comm, &ranks);
    size_t n = (size_t)from->comm_info[2 * ranks];
    if (spare) {
        to->new_comm = spare->new_comm;
        spare->new_comm = hypre_MPI_COMM_NULL;
    } else {
        hypre_MPI_Comm_dup(from->new_comm, &to->new_comm);
    }
    to->comm_info = DUPLICATE(from->comm_info, 2 * ranks + 1, HOST);
    to->A_mat = DUPLICATE(from->A_mat, n * n, HOST);
    to->b_vec = DUPLICATE(from->b_vec, n, HOST);
#ifdef hypre_ParAMGDataAWork
    to->A_work = DUPLICATE(from->A_work, n * n, HOST);
#endif
}

static void copy_levels(Amg *to, const Amg *from, MPI_Comm comm, lowsync_entries entries,
                        bool is_for_use)
{
    make_room(to, from);
#define MATRIX(field) to->field = lowsync_matrix_replicate(from->field, comm, entries);
#define VECTOR(field) to->field = work_vector(from->field, comm, is_for_use);
#define VALUE(field) to->field = from->field;
    for (HYPRE_Int l = 1; l < from->num_levels; l++) {
        MATRIX(A_array[l]) MATRIX(P_array[l - 1]) VECTOR(F_array[l]) VECTOR(U_array[l])
        if (from->restr_par) {
            MATRIX(R_array[l - 1])
        }
    }
    VECTOR(Vtemp) VECTOR(Rtemp) VECTOR(Ptemp) VECTOR(Ztemp) VECTOR(residual)
    VALUE(memory_location) VALUE(num_variables) VALUE(num_levels) VALUE(restr_par)
    VALUE(cheby_order)
#ifdef hypre_ParAMGDataCumNnzAP
    VALUE(cum_nnz_AP)
#endif
#ifdef hypre_SolverSetIsSetup
    VALUE(base.is_setup)
#endif
    copy_smoothers(to, from);
}

HYPRE_Solver lowsync_levels_store(HYPRE_Solver solver, HYPRE_ParCSRMatrix A, lowsync_entries entries)
{
    Amg *amg = (Amg *)solver, *stored = hypre_BoomerAMGCreate();
    /* hypre makes halo patterns on demand, and each copy would have to make its own. */
    for (HYPRE_Int l = 1; l < amg->num_levels; l++) {
        lowsync_matrix_narrow_halo(amg->A_array[l]);
        lowsync_matrix_narrow_halo(amg->P_array[l - 1]);
        lowsync_matrix_narrow_halo(amg->R_array[l - 1]);
    }
    hypre_BoomerAMGSetMaxLevels(stored, amg->num_levels);
    copy_levels(stored, amg, A->comm, entries, false);
    copy_elimination(stored, amg, NULL);
    return (HYPRE_Solver)stored;
}

void lowsync_levels_load(HYPRE_Solver solver, HYPRE_Solver stored, HYPRE_ParCSRMatrix A,
                         lowsync_entries entries, HYPRE_Solver spare)
{
    Amg *amg = (Amg *)solver;
    copy_levels(amg, (Amg *)stored, A->comm, entries, true);
    copy_elimination(amg, (Amg *)stored, (Amg *)spare);
    lowsync_matrix_narrow_halo(A);
    amg->A_array[0] = A;
    amg->dof_func_array[0] = amg->dof_func;
    if (amg->dof_func) {
        amg->dof_func->size = amg->num_variables;
        amg->dof_func->memory_location = amg->memory_location;
    }
}

HYPRE_Solver lowsync_amg_take_communicator(HYPRE_Solver solver)
{
    Amg *amg = (Amg *)solver, *holder = hypre_BoomerAMGCreate();
    holder->new_comm = amg->new_comm;
    amg->new_comm = hypre_MPI_COMM_NULL;
    return (HYPRE_Solver)holder;
}

void lowsync_level_renew_operator(HYPRE_Solver solver, size_t level)
{
    Amg *amg = (Amg *)solver;
    hypre_ParCSRMatrix *P = amg->P_array[level - 1], *fine = amg->A_array[level - 1];
    hypre_ParCSRMatrix *old = amg->A_array[level], *coarse;
    if (amg->modularized_matmat) {
#if HYPRE_RELEASE_NUMBER >= 30000
        coarse = hypre_ParCSRMatrixRAPKT(P, fine, P, 0, 1);
#else
        coarse = hypre_ParCSRMatrixRAPKT(P, fine, P, 0);
#endif
    } else {
        hypre_BoomerAMGBuildCoarseOperatorKT(P, fine, P, 0, &coarse);
    }
    lowsync_matrix_narrow_halo(coarse);
    /* Only statistics read the count, and counting would take two reductions. */
    lowsync_matrix_set_entries(coarse, old->d_num_nonzeros);
    hypre_ParCSRMatrixDestroy(old);
    amg->A_array[level] = coarse;
}

void lowsync_level_renew_l1_norms(HYPRE_Solver solver, size_t level, int option, bool by_marker)
{
    Amg *amg = (Amg *)solver;
    if (amg->l1_norms && amg->l1_norms[level]) {
        hypre_ParCSRMatrix *A = amg->A_array[level];
        HYPRE_Real *norms = NULL;
        hypre_SeqVectorDestroy(amg->l1_norms[level]);
        hypre_ParCSRComputeL1Norms(A, option, by_marker ? amg->CF_marker_array[level]->data : NULL,
                                   &norms);
        amg->l1_norms[level] = wrap(norms, hypre_ParCSRMatrixNumRows(A), amg->memory_location);
    }
}

void lowsync_level_renew_chebyshev(HYPRE_Solver solver, size_t level)
{
    Amg *amg = (Amg *)solver;
    if (!amg->cheby_ds || !amg->cheby_ds[level]) {
        return;
    }
    hypre_ParCSRMatrix *A = amg->A_array[level];
    HYPRE_Real *largest = &amg->max_eig_est[level], *least = &amg->min_eig_est[level];
    HYPRE_Real *scales = NULL;
    *least = 0;
    if (amg->cheby_eig_est) {
        hypre_ParCSRMaxEigEstimateCG(A, amg->cheby_scale, amg->cheby_eig_est, largest, least);
    } else {
        hypre_ParCSRMaxEigEstimate(A, amg->cheby_scale, largest, least);
    }
    hypre_SeqVectorDestroy(amg->cheby_ds[level]);
    hypre_TFree(amg->cheby_coefs[level], HOST);
    hypre_ParCSRRelax_Cheby_Setup(A, *largest, *least, amg->cheby_fraction, amg->cheby_order,
                                  amg->cheby_scale, amg->cheby_variant, &amg->cheby_coefs[level],
                                  &scales);
    amg->cheby_ds[level] = wrap(scales, hypre_ParCSRMatrixNumRows(A), amg->memory_location);
}

void lowsync_level_renew_ilu(HYPRE_Solver solver, size_t level, HYPRE_ParVector b, HYPRE_ParVector x)
{
    Amg *amg = (Amg *)solver;
    if (!amg->smoother) {
        amg->smoother = hypre_CTAlloc(HYPRE_Solver, amg->max_levels, HOST);
    }
    HYPRE_Solver ilu;
    HYPRE_ILUCreate(&ilu);
    HYPRE_ILUSetType(ilu, amg->ilu_type);
    HYPRE_ILUSetLevelOfFill(ilu, amg->ilu_lfil);
    HYPRE_ILUSetMaxNnzPerRow(ilu, amg->ilu_max_row_nnz);
    HYPRE_ILUSetDropThreshold(ilu, amg->ilu_droptol);
    HYPRE_ILUSetLocalReordering(ilu, amg->ilu_reordering_type);
    HYPRE_ILUSetTriSolve(ilu, amg->ilu_tri_solve);
    HYPRE_ILUSetLowerJacobiIters(ilu, amg->ilu_lower_jacobi_iters);
    HYPRE_ILUSetUpperJacobiIters(ilu, amg->ilu_upper_jacobi_iters);
    HYPRE_ILUSetMaxIter(ilu, amg->ilu_max_iter);
    HYPRE_ILUSetTol(ilu, 0);
    HYPRE_ILUSetLogging(ilu, 0);
    HYPRE_ILUSetPrintLevel(ilu, 0);
#ifdef hypre_ParAMGDataILUIterSetupType
    HYPRE_ILUSetIterativeSetupType(ilu, amg->ilu_iter_setup_type);
    HYPRE_ILUSetIterativeSetupOption(ilu, amg->ilu_iter_setup_option);
    HYPRE_ILUSetIterativeSetupMaxIter(ilu, amg->ilu_iter_setup_max_iter);
    HYPRE_ILUSetIterativeSetupTolerance(ilu, amg->ilu_iter_setup_tolerance);
#endif
    HYPRE_ILUSetup(ilu, amg->A_array[level], level ? amg->F_array[level] : b,
                   level ? amg->U_array[level] : x);
    amg->smoother[level] = ilu;
}

void lowsync_level_renew_elimination(HYPRE_Solver solver, size_t level)
{
    Amg *amg = (Amg *)solver;
    if (amg->comm_info) {
        hypre_MPI_Comm_free(&amg->new_comm);
    }
    hypre_TFree(amg->comm_info, HOST);
    hypre_TFree(amg->A_mat, HOST);
    hypre_TFree(amg->b_vec, HOST);
#ifdef hypre_ParAMGDataAWork
    hypre_TFree(amg->A_work, HOST);
#endif
    hypre_GaussElimSetup(amg, (HYPRE_Int)level, amg->grid_relax_type[3]);
}
