/* Prints the system with hypre, from three ranks of which the second has no rows. */
#include <HYPRE.h>
#include <HYPRE_IJ_mv.h>
#include <_hypre_parcsr_mv.h>

#include "system.h"

int main(int argc, char **argv) {
    int rank;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    HYPRE_Init();
    const int starts[] = {0, 5, 5, ROWS};
    const int first = starts[rank], last = starts[rank + 1] - 1;

    HYPRE_IJMatrix a;
    HYPRE_IJVector b;
    HYPRE_IJMatrixCreate(MPI_COMM_WORLD, first, last, first, last, &a);
    HYPRE_IJVectorCreate(MPI_COMM_WORLD, first, last, &b);
    HYPRE_IJMatrixSetObjectType(a, HYPRE_PARCSR);
    HYPRE_IJVectorSetObjectType(b, HYPRE_PARCSR);
    HYPRE_IJMatrixInitialize(a);
    HYPRE_IJVectorInitialize(b);
    for (int i = first; i <= last; i++) {
        int columns[MOST_IN_A_ROW];
        double values[MOST_IN_A_ROW], value = rhs(i);
        int count = row_of(i, columns, values);
        HYPRE_IJMatrixSetValues(a, 1, &count, &i, columns, values);
        HYPRE_IJVectorSetValues(b, 1, &i, &value);
    }
    HYPRE_IJMatrixAssemble(a);
    HYPRE_IJVectorAssemble(b);

    void *par_a, *par_b;
    HYPRE_IJMatrixGetObject(a, &par_a);
    HYPRE_IJVectorGetObject(b, &par_b);
    HYPRE_IJMatrixPrint(a, "ij/A");
    HYPRE_IJVectorPrint(b, "ij/b");
    HYPRE_ParCSRMatrixPrint(par_a, "parcsr/A");
    HYPRE_ParVectorPrint(par_b, "parcsr/b");
    hypre_CSRMatrix *whole = hypre_ParCSRMatrixToCSRMatrixAll(par_a);
    if (rank == 0) hypre_CSRMatrixPrint(whole, "csr/hypre");
    hypre_CSRMatrixDestroy(whole);

    HYPRE_IJMatrixDestroy(a);
    HYPRE_IJVectorDestroy(b);
    const int failed = HYPRE_GetError();
    HYPRE_Finalize();
    MPI_Finalize();
    return failed;
}
