#include "fold.h"

#include <math.h>

#include "private/amg.h"

#define SELF hypre_MPI_COMM_SELF

lowsync_level_counts lowsync_level_counts_of(HYPRE_Solver amg, size_t level)
{
    const hypre_ParCSRMatrix *A = ((Amg *)amg)->A_array[level];
    const hypre_ParCSRCommPkg *plan = A->comm_pkg;
    return (lowsync_level_counts){
        .rows = A->global_num_rows,
        .first_row = A->first_row_index,
        .local_rows = (size_t)A->diag->num_rows,
        .neighbours = plan ? (size_t)hypre_max(plan->num_sends, plan->num_recvs) : 0,
        .entries = A->d_num_nonzeros,
    };
}

/* A row travels as these numbers, and then as its entries in A and in P. A part that the level
 * lacks is NaN. */
enum { BLOCK_START, BLOCK_END, L1_NORM, MARKER, HEADER };

static HYPRE_Int row_length(const hypre_CSRMatrix *M, HYPRE_Int row)
{
    return M->i && M->num_cols ? M->i[row + 1] - M->i[row] : 0;
}

/* Writes the count, and then each global column and value. */
static double *write_entries(double *out, const hypre_ParCSRMatrix *M, HYPRE_Int row)
{
    HYPRE_Int own = M ? row_length(M->diag, row) : 0, others = M ? row_length(M->offd, row) : 0;
    *out++ = (double)(own + others);
    for (HYPRE_Int k = 0; k < own + others; k++) {
        const hypre_CSRMatrix *part = k < own ? M->diag : M->offd;
        HYPRE_Int at = part->i[row] + (k < own ? k : k - own), j = part->j[at];
        *out++ = (double)(k < own ? M->first_col_diag + j : M->col_map_offd[j]);
        *out++ = part->data[at];
    }
    return out;
}

static size_t room_for(const hypre_ParCSRMatrix *M, HYPRE_Int row)
{
    return 1 + (M ? 2 * (size_t)(row_length(M->diag, row) + row_length(M->offd, row)) : 0);
}

static bool is_on_device(const hypre_ParCSRMatrix *M)
{
    return hypre_GetActualMemLocation(M->diag->memory_location) != hypre_MEMORY_HOST;
}

/* All ranks' rows of one level, in order. */
static double *gather_rows(const Amg *amg, HYPRE_Int level, int blocks)
{
    bool is_last = level + 1 == amg->num_levels;
    hypre_ParCSRMatrix *A = amg->A_array[level], *P = is_last ? NULL : amg->P_array[level];
    hypre_Vector *norms = amg->l1_norms ? amg->l1_norms[level] : NULL;
    hypre_IntArray *marker = is_last ? NULL : amg->CF_marker_array[level];
    const bool needs_copies = is_on_device(A);
    if (needs_copies) {
        A = hypre_ParCSRMatrixClone_v2(A, 1, HOST);
        P = P ? hypre_ParCSRMatrixClone_v2(P, 1, HOST) : NULL;
        norms = norms ? hypre_SeqVectorCloneDeep_v2(norms, HOST) : NULL;
        marker = marker ? hypre_IntArrayCloneDeep_v2(marker, HOST) : NULL;
    }
    HYPRE_Int rows = A->diag->num_rows, size = 0, ranks;
    for (HYPRE_Int i = 0; i < rows; i++) {
        size += (HYPRE_Int)(HEADER + room_for(A, i) + room_for(P, i));
    }
    double *own = hypre_TAlloc(double, size + 1, HOST), *out = own;
    for (int block = 0; block < blocks; block++) {
        HYPRE_Int start, end;
        hypre_partition1D(rows, blocks, block, &start, &end);
        for (HYPRE_Int i = start; i < end; i++) {
            out[BLOCK_START] = (double)(A->first_row_index + start);
            out[BLOCK_END] = (double)(A->first_row_index + end);
            out[L1_NORM] = norms ? norms->data[i] : NAN;
            out[MARKER] = marker ? (double)marker->data[i] : NAN;
            out = write_entries(write_entries(out + HEADER, A, i), P, i);
        }
    }

    hypre_MPI_Comm_size(A->comm, &ranks);
    HYPRE_Int *sizes = hypre_TAlloc(HYPRE_Int, ranks, HOST);
    HYPRE_Int *starts = hypre_CTAlloc(HYPRE_Int, ranks + 1, HOST);
    hypre_MPI_Allgather(&size, 1, HYPRE_MPI_INT, sizes, 1, HYPRE_MPI_INT, A->comm);
    for (HYPRE_Int rank = 0; rank < ranks; rank++) {
        starts[rank + 1] = starts[rank] + sizes[rank];
    }
    double *all = hypre_TAlloc(double, starts[ranks] + 1, HOST);
    hypre_MPI_Allgatherv(own, size, HYPRE_MPI_REAL, all, sizes, starts, HYPRE_MPI_REAL, A->comm);
    hypre_TFree(own, HOST);
    hypre_TFree(sizes, HOST);
    hypre_TFree(starts, HOST);
    if (needs_copies) {
        hypre_ParCSRMatrixDestroy(A);
        hypre_ParCSRMatrixDestroy(P);
        hypre_SeqVectorDestroy(norms);
        hypre_IntArrayDestroy(marker);
    }
    return all;
}

static const double *after_entries(const double *entries)
{
    return entries + 1 + 2 * (size_t)entries[0];
}

static const double *next_row(const double *row)
{
    return after_entries(after_entries(row + HEADER));
}

static HYPRE_Int *pair(HYPRE_Int first, HYPRE_Int second)
{
    return DUPLICATE(((HYPRE_Int[]){first, second}), 2, HOST);
}

/* Makes every column a ghost of itself. */
static void send_to_self(hypre_ParCSRMatrix *A)
{
    HYPRE_Int count = A->offd->num_cols, *columns = count ? hypre_TAlloc(HYPRE_Int, count, HOST) : NULL;
    for (HYPRE_Int j = 0; j < count; j++) {
        A->col_map_offd[j] = columns[j] = j;
    }
    /* hypre frees the lists of ranks and of columns only if they are not empty. */
    HYPRE_Int *from = count ? pair(0, 0) : NULL, *to = count ? pair(0, 0) : NULL;
    hypre_ParCSRCommPkgCreateAndFill(SELF, count > 0, from, pair(0, count), count > 0, to,
                                     pair(0, count), columns, &A->comm_pkg);
}

static hypre_ParCSRMatrix *matrix_of(const double *all, HYPRE_Int rows, HYPRE_Int columns, bool is_p)
{
    hypre_ParCSRMatrix *M = NULL;
    /* The first pass counts the local and the remote entries, and the second stores them. */
    for (int pass = 0; pass < 2; pass++) {
        HYPRE_Int counts[2] = {0, 0};
        const double *row = all;
        for (HYPRE_Int i = 0; i < rows; i++, row = next_row(row)) {
            const double *entries = is_p ? after_entries(row + HEADER) : row + HEADER;
            for (const double *it = entries + 1; it < after_entries(entries); it += 2) {
                bool is_remote = !is_p && (it[0] < row[BLOCK_START] || it[0] >= row[BLOCK_END]);
                HYPRE_Int at = counts[is_remote]++;
                if (M) {
                    hypre_CSRMatrix *part = is_remote ? M->offd : M->diag;
                    part->j[at] = (HYPRE_Int)it[0];
                    part->data[at] = it[1];
                }
            }
            if (M) {
                M->diag->i[i + 1] = counts[0];
                M->offd->i[i + 1] = counts[1];
            }
        }
        if (!M) {
            M = hypre_ParCSRMatrixCreate(SELF, rows, columns, NULL, NULL, counts[1] ? columns : 0,
                                         counts[0], counts[1]);
            hypre_ParCSRMatrixInitialize_v2(M, HOST);
        }
    }
    send_to_self(M);
    return M;
}

static hypre_ParVector *vector_of(HYPRE_Int rows)
{
    hypre_ParVector *v = hypre_ParVectorCreate(SELF, rows, NULL);
    hypre_ParVectorInitialize_v2(v, HOST);
    return v;
}

static void read_smoother(Amg *to, HYPRE_Int level, const double *row, HYPRE_Int rows)
{
    hypre_Vector *norms = NULL;
    hypre_IntArray *marker = NULL;
    if (rows > 0 && !isnan(row[L1_NORM])) {
        norms = to->l1_norms[level] = hypre_SeqVectorCreate(rows);
        hypre_SeqVectorInitialize_v2(norms, HOST);
    }
    if (rows > 0 && !isnan(row[MARKER])) {
        marker = to->CF_marker_array[level] = hypre_IntArrayCreate(rows);
        hypre_IntArrayInitialize_v2(marker, HOST);
    }
    for (HYPRE_Int i = 0; i < rows; i++, row = next_row(row)) {
        if (norms) {
            norms->data[i] = row[L1_NORM];
        }
        if (marker) {
            marker->data[i] = (HYPRE_Int)row[MARKER];
        }
    }
}

HYPRE_Solver lowsync_fold_gather(HYPRE_Solver solver, HYPRE_ParCSRMatrix A, size_t first, int blocks,
                                 HYPRE_ParCSRMatrix *top)
{
    const Amg *from = (Amg *)solver;
    Amg *to = (Amg *)lowsync_amg_copy_settings(solver, A);
    hypre_BoomerAMGSetMaxLevels(to, from->num_levels);
    to->num_levels = from->num_levels - (HYPRE_Int)first;
    to->memory_location = HOST;
#define ROOM(field) to->field = (void *)hypre_CTAlloc(void *, to->num_levels, HOST);
    ROOM(A_array) ROOM(P_array) ROOM(A_block_array) ROOM(P_block_array) ROOM(F_array) ROOM(U_array)
    ROOM(CF_marker_array) ROOM(l1_norms)
    to->R_array = to->P_array;
    for (HYPRE_Int l = 0; l < to->num_levels; l++) {
        HYPRE_Int level = l + (HYPRE_Int)first;
        HYPRE_Int rows = (HYPRE_Int)from->A_array[level]->global_num_rows;
        double *all = gather_rows(from, level, blocks);
        to->A_array[l] = matrix_of(all, rows, rows, false);
        if (l + 1 < to->num_levels) {
            HYPRE_Int columns = (HYPRE_Int)from->P_array[level]->global_num_cols;
            to->P_array[l] = matrix_of(all, rows, columns, true);
        }
        read_smoother(to, l, all, rows);
        hypre_TFree(all, HOST);
        to->relax_weight[l] = to->relax_weight[level];
        to->omega[l] = to->omega[level];
        if (l == 0) {
            to->Vtemp = vector_of(rows);
        } else {
            to->F_array[l] = vector_of(rows);
            to->U_array[l] = vector_of(rows);
        }
    }
    *top = to->A_array[0];
    return (HYPRE_Solver)to;
}
