// Comes ahead of each of hypre's device sources, and replaces the two macros that need nvcc.

// Only the structured solvers use this header of hypre's, which launches a kernel by itself.
#define HYPRE_CUDA_REDUCER_H

#include <launch.h>

#include "_hypre_utilities.h"
#include "_hypre_utilities.hpp"

// Thrust's CUDA system would have included these.
#include <thrust/extrema.h>
#include <thrust/iterator/discard_iterator.h>
#include <thrust/merge.h>
#include <thrust/partition.h>
#include <thrust/system/cpp/execution_policy.h>

#undef HYPRE_GPU_LAUNCH2
#define HYPRE_GPU_LAUNCH2(kernel, grid, block, shared_bytes, ...)                                  \
    {                                                                                              \
        emulation::launch(                                                                         \
            #kernel, grid, block, shared_bytes,                                                    \
            [](void *&item_, auto... all_) { (kernel)(item_, all_...); }, __VA_ARGS__);            \
    }

#undef HYPRE_THRUST_CALL
#define HYPRE_THRUST_CALL(algorithm, ...)                                                          \
    emulation::call(                                                                               \
        "thrust::" #algorithm,                                                                     \
        [](auto &...all_) { return thrust::algorithm(thrust::cpp::par, all_...); }, __VA_ARGS__);

// These fields exist only with cuSPARSE, and only its triangular solves use them.
#define hypre_CSRMatrixSortedJ(A) (*(HYPRE_Int **)nullptr)
#define hypre_CSRMatrixSortedData(A) (*(HYPRE_Complex **)nullptr)
