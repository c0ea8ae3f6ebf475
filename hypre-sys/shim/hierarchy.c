/* Taking a hierarchy out of a BoomerAMG handle, and lending it to others.
 *
 * A borrower gets matrix headers that own no data, and copies of the small parts. It is then an
 * ordinary handle, which hypre can solve with, set up again and destroy. The last two free the
 * communicator of its coarse solve, after the headers, and that tells us when the loan is over. */
#include "private/amg_fields.h"

#define HOST HYPRE_MEMORY_HOST

void lowsync_amg_set_up(HYPRE_Solver amg, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                        HYPRE_ParVector x)
{
    hypre_BoomerAMGSetup(amg, A, b, x);
}

/* Moves the hierarchy, if any, to a new handle, with the settings that Setup has a say in. */
static Amg *take(Amg *amg)
{
    Amg *taken = hypre_BoomerAMGCreate(), empty = *taken;
#define MOVE(field) taken->field = amg->field, amg->field = empty.field;
    HIERARCHY_FIELDS(MOVE)
#undef MOVE
    taken->restr_par = taken->R_array != taken->P_array;
    taken->grid_relax_type[3] = amg->grid_relax_type[3];
    taken->num_grid_sweeps[3] = amg->num_grid_sweeps[3];
#ifdef hypre_ParAMGDataCumNnzAP
    taken->cum_nnz_AP = amg->cum_nnz_AP;
#endif
    return taken;
}

/* hypre makes halo patterns on demand, and a header would lose one made through it. */
static void complete(hypre_ParCSRMatrix *A)
{
    if (A && !hypre_ParCSRMatrixCommPkg(A)) {
        hypre_MatvecCommPkgCreate(A);
    }
}

void lowsync_matrix_narrow_halo(HYPRE_ParCSRMatrix A)
{
    if (A->owns_data && A->comm_pkg && hypre_ParCSRCommPkgNumComponents(A->comm_pkg) != 1) {
        hypre_MatvecCommPkgDestroy(A->comm_pkg);
        A->comm_pkg = NULL;
        complete(A);
    }
}

static hypre_ParCSRMatrix *borrow_matrix(hypre_ParCSRMatrix *A)
{
    hypre_ParCSRMatrix *header = hypre_ParCSRMatrixCreate(
        A->comm, A->global_num_rows, A->global_num_cols, A->row_starts, A->col_starts, 0, 0, 0);
    hypre_CSRMatrixDestroy(header->diag);
    hypre_CSRMatrixDestroy(header->offd);
    header->owns_data = 0;
    header->diag = A->diag;
    header->offd = A->offd;
    header->diagT = A->diagT;
    header->offdT = A->offdT;
    header->col_map_offd = A->col_map_offd;
    header->comm_pkg = A->comm_pkg;
    header->comm_pkgT = A->comm_pkgT;
    header->num_nonzeros = A->num_nonzeros;
    header->d_num_nonzeros = A->d_num_nonzeros;
    return header;
}

static hypre_Vector *wrap(HYPRE_Real *values, HYPRE_Int count, bool owns_them)
{
    hypre_Vector *v = hypre_SeqVectorCreate(count);
    hypre_VectorData(v) = values;
    hypre_SeqVectorInitialize_v2(v, HOST);
    /* Initialize allocates where there were no values. */
    hypre_VectorOwnsData(v) = owns_them || !values;
    return v;
}

static hypre_ParVector *vector_like(hypre_ParVector *like)
{
    if (!like) {
        return NULL;
    }
    hypre_Vector *local = hypre_ParVectorLocalVector(like);
    hypre_ParVector *v = hypre_ParVectorCreate(like->comm, like->global_size, like->partitioning);
    hypre_VectorNumVectors(hypre_ParVectorLocalVector(v)) = hypre_VectorNumVectors(local);
    hypre_ParVectorInitialize_v2(v, hypre_VectorMemoryLocation(local));
    return v;
}

/* Replaces the hierarchy of `amg` with that of `kept`, but for the coarse solve. */
static void borrow_levels(Amg *amg, const Amg *kept, hypre_ParCSRMatrix *A)
{
    hypre_BoomerAMGDestroy(take(amg));
    /* hypre's next Setup expects room for its most levels. */
#define ROOM(field)                                                                                \
    amg->field = kept->field ? (void *)hypre_CTAlloc(void *, amg->max_levels, HOST) : NULL;
    ROOM(A_array) ROOM(P_array) ROOM(A_block_array) ROOM(P_block_array) ROOM(F_array) ROOM(U_array)
    ROOM(CF_marker_array) ROOM(dof_func_array) ROOM(l1_norms)
    amg->R_array = amg->P_array;
    amg->R_block_array = amg->P_block_array;
    if (kept->restr_par) {
        ROOM(R_array) ROOM(R_block_array)
    }
#undef ROOM
    for (HYPRE_Int l = 0; l < kept->num_levels; l++) {
        if (l > 0) {
            amg->A_array[l] = borrow_matrix(kept->A_array[l]);
            amg->P_array[l - 1] = borrow_matrix(kept->P_array[l - 1]);
            if (kept->restr_par) {
                amg->R_array[l - 1] = borrow_matrix(kept->R_array[l - 1]);
            }
            amg->F_array[l] = vector_like(kept->F_array[l]);
            amg->U_array[l] = vector_like(kept->U_array[l]);
        }
        hypre_IntArray *marker = kept->CF_marker_array[l];
        if (marker && (l == 0 || l < kept->num_levels - 1)) {
            amg->CF_marker_array[l] = hypre_IntArrayCloneDeep(marker);
        }
        if (kept->l1_norms && kept->l1_norms[l]) {
            amg->l1_norms[l] = wrap(kept->l1_norms[l]->data, kept->l1_norms[l]->size, false);
        }
    }
    complete(A);
    amg->A_array[0] = A;
    amg->Vtemp = vector_like(kept->Vtemp);
    amg->Rtemp = vector_like(kept->Rtemp);
    amg->Ptemp = vector_like(kept->Ptemp);
    amg->Ztemp = vector_like(kept->Ztemp);
    amg->residual = vector_like(kept->residual);
#define COPY(field) amg->field = kept->field;
    COPY(memory_location) COPY(num_variables) COPY(num_levels) BASE_FIELDS(COPY)
    COPY(grid_relax_type[3]) COPY(num_grid_sweeps[3])
#ifdef hypre_ParAMGDataCumNnzAP
    COPY(cum_nnz_AP)
#endif
#undef COPY
}

static void *duplicate(const void *values, size_t bytes)
{
    return values ? memcpy(hypre_TAlloc(char, bytes, HOST), values, bytes) : NULL;
}

/* Setting it up anew would involve all ranks, and this only the few that have coarsest rows. */
static void copy_coarse_solve(Amg *amg, const Amg *kept)
{
    size_t n = 0;
    HYPRE_Int ranks = 0;
    if (kept->gs_setup) {
        n = (size_t)hypre_ParCSRMatrixGlobalNumRows(amg->A_array[amg->num_levels - 1]);
    }
    if (kept->comm_info) {
        hypre_MPI_Comm_size(kept->new_comm, &ranks);
    }
    amg->gs_setup = kept->gs_setup;
    amg->comm_info = duplicate(kept->comm_info, (2 * (size_t)ranks + 1) * sizeof(HYPRE_Int));
    amg->A_mat = duplicate(kept->A_mat, n * n * sizeof(HYPRE_Real));
    amg->b_vec = duplicate(kept->b_vec, n * sizeof(HYPRE_Real));
#ifdef hypre_ParAMGDataAWork
    amg->A_work = duplicate(kept->A_work, n * n * sizeof(HYPRE_Real));
    amg->ge_memory_location = kept->ge_memory_location;
#endif
#ifndef HYPRE_SEQUENTIAL
    /* The other ranks never use theirs, and get one only for hypre to free. */
    MPI_Comm_dup(kept->new_comm == MPI_COMM_NULL ? MPI_COMM_SELF : kept->new_comm, &amg->new_comm);
#endif
}

static bool relaxes_by(const Amg *amg, HYPRE_Int level, HYPRE_Int type)
{
    const HYPRE_Int *types = amg->grid_relax_type;
    return level == amg->num_levels - 1 ? types[3] == type : types[1] == type || types[2] == type;
}

/* The option of hypre_ParCSRComputeL1Norms behind a level's divisors, or 0 if we do not know it. */
static HYPRE_Int l1_option(const Amg *amg, HYPRE_Int level)
{
    /* Where the smoothers of a level disagree, the first of these wins. */
    static const HYPRE_Int options[][2] = {
        {7, 5},
#if HYPRE_RELEASE_NUMBER >= 22700
        {11, 5}, {12, 5},
#endif
        {18, 1}, {88, 6}, {30, 3}, {8, 4}, {13, 4}, {14, 4}, {89, 4},
    };
    for (size_t i = 0; i < sizeof options / sizeof *options; i++) {
        HYPRE_Int type = options[i][0], option = options[i][1];
        /* Setup stores the diagonal of every level if the first one needs it. */
        if (relaxes_by(amg, level, type) || (option == 5 && relaxes_by(amg, 0, type))) {
            return option;
        }
    }
    return 0;
}

static void renew_smoother(Amg *amg, HYPRE_Int level)
{
    HYPRE_Int option = l1_option(amg, level);
    if (!amg->l1_norms || !amg->l1_norms[level] || !option) {
        return;
    }
    bool is_ordered = amg->relax_order && option != 5 && level < amg->num_levels - 1;
    HYPRE_Real *norms = NULL;
    hypre_ParCSRComputeL1Norms(amg->A_array[level], option,
                               is_ordered ? amg->CF_marker_array[level]->data : NULL, &norms);
    hypre_SeqVectorDestroy(amg->l1_norms[level]);
    amg->l1_norms[level] = wrap(norms, hypre_ParCSRMatrixNumRows(amg->A_array[level]), true);
}

HYPRE_Solver lowsync_hierarchy_build(HYPRE_Solver solver, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                                     HYPRE_ParVector x, lowsync_hierarchy_info *info)
{
    Amg *amg = (Amg *)solver, before, after;
    HYPRE_Int old_errors = HYPRE_GetError();
    copy_plain_settings(&before, amg);
    lowsync_amg_set_up(solver, A, b, x);
    copy_plain_settings(&after, amg);

    *info = (lowsync_hierarchy_info){
        .sweeps = (int)(amg->num_grid_sweeps[1] + amg->num_grid_sweeps[2]),
        .is_galerkin = !amg->restr_par && !amg->nongal_tol_array && amg->A_drop_tol <= 0,
        .is_sound = HYPRE_GetError() == old_errors,
    };
#ifdef hypre_ParAMGDataFilterFunctions
    info->is_galerkin &= !amg->filter_functions;
#endif
    for (HYPRE_Int l = 1; l < amg->num_levels; l++) {
        complete(amg->A_array[l]);
        complete(amg->P_array[l - 1]);
        complete(amg->R_array[l - 1]);
    }
    /* A field that Setup wrote, and that we take for a setting, is a part that we cannot lend. */
    bool is_known = amg->num_levels > 0 && memcmp(&before, &after, sizeof before) == 0;
    return is_known ? (HYPRE_Solver)take(amg) : NULL;
}

HYPRE_Solver lowsync_hierarchy_refresh(HYPRE_Solver from, HYPRE_Solver solver, HYPRE_ParCSRMatrix A)
{
    Amg *amg = (Amg *)solver, *kept = (Amg *)from;
    borrow_levels(amg, kept, A);
    for (HYPRE_Int l = 1; l < amg->num_levels; l++) {
        hypre_ParCSRMatrix *P = amg->P_array[l - 1], *coarse;
        hypre_BoomerAMGBuildCoarseOperatorKT(P, amg->A_array[l - 1], P, 0, &coarse);
        complete(coarse);
        /* Only statistics read these, and counting would take two reductions. */
        coarse->num_nonzeros = amg->A_array[l]->num_nonzeros;
        coarse->d_num_nonzeros = amg->A_array[l]->d_num_nonzeros;
        hypre_ParCSRMatrixDestroy(amg->A_array[l]);
        amg->A_array[l] = coarse;
        renew_smoother(amg, l);
    }
    if (kept->gs_setup) {
        hypre_GaussElimSetup(amg, amg->num_levels - 1, amg->grid_relax_type[3]);
    }
    return (HYPRE_Solver)take(amg);
}

void lowsync_hierarchy_lend(HYPRE_Solver kept, HYPRE_Solver solver, HYPRE_ParCSRMatrix A,
                            bool is_changed, void *lease, void (*end)(void *))
{
    Amg *amg = (Amg *)solver;
    borrow_levels(amg, (Amg *)kept, A);
    copy_coarse_solve(amg, (Amg *)kept);
    if (is_changed) {
        renew_smoother(amg, 0);
    }
    lowsync_comm_attach(amg->new_comm, LOWSYNC_KEY_LEASE, lease, end);
}

void *lowsync_amg_lease(HYPRE_Solver amg)
{
    return lowsync_comm_attached(((Amg *)amg)->new_comm, LOWSYNC_KEY_LEASE);
}
