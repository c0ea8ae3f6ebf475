/* On a device the drop-in frees hypre's basis, and gives it back before it forwards a solve. Here
 * both happen on the host. */
#include <assert.h>

#include "_hypre_parcsr_ls.h"
#include "dropin.h"

#define TEST(family, Family)                                                                       \
    do {                                                                                           \
        HYPRE_Solver solver;                                                                       \
        HYPRE_Int iterations[2];                                                                   \
        HYPRE_ParCSR##Family##Create(MPI_COMM_WORLD, &solver);                                     \
        HYPRE_ParCSR##Family##Setup(solver, A, b, x);                                              \
        for (int round = 0; round < 2; round++) {                                                  \
            lowsync_basis_restore(family, solver, x);                                              \
            HYPRE_ParVectorSetConstantValues(x, 0);                                                \
            HYPRE_ParCSR##Family##Solve(solver, A, b, x);                                          \
            HYPRE_ParCSR##Family##GetNumIterations(solver, &iterations[round]);                    \
            lowsync_basis_release(family, solver);                                                 \
            lowsync_basis_release(family, solver);                                                 \
            assert(((hypre_##Family##Data *)solver)->p == NULL);                                   \
        }                                                                                          \
        assert(iterations[0] > 5 && iterations[1] == iterations[0]);                               \
        assert(HYPRE_ParCSR##Family##Destroy(solver) == 0);                                        \
    } while (0)

int main(void)
{
    HYPRE_Real stencil[] = {6, -1, -1, -1};
    lowsync_runtime_start();
    HYPRE_ParCSRMatrix A = GenerateLaplacian(MPI_COMM_WORLD, 8, 8, 8, 1, 1, 1, 0, 0, 0, stencil);
    HYPRE_ParVector b = hypre_ParVectorInRangeOf(A), x = hypre_ParVectorInDomainOf(A);
    HYPRE_ParVectorSetConstantValues(b, 1);
    TEST(LOWSYNC_GMRES, GMRES);
    TEST(LOWSYNC_FLEXGMRES, FlexGMRES);
    TEST(LOWSYNC_COGMRES, COGMRES);
    lowsync_runtime_stop(true);
    return 0;
}
