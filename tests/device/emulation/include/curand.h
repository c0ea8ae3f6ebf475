// The part of cuRAND that hypre uses. The numbers are not cuRAND's.
#pragma once

#include <cuda_runtime.h>

using curandGenerator_t = struct Generator *;
enum curandStatus_t { CURAND_STATUS_SUCCESS };
enum { CURAND_RNG_PSEUDO_DEFAULT };

curandStatus_t curandCreateGenerator(curandGenerator_t *generator, int kind);
curandStatus_t curandDestroyGenerator(curandGenerator_t generator);
curandStatus_t curandSetPseudoRandomGeneratorSeed(curandGenerator_t generator, uint64_t seed);
curandStatus_t curandSetGeneratorOffset(curandGenerator_t generator, uint64_t offset);
curandStatus_t curandSetStream(curandGenerator_t generator, cudaStream_t stream);
curandStatus_t curandGenerateUniform(curandGenerator_t generator, float *values, size_t count);
curandStatus_t curandGenerateUniformDouble(curandGenerator_t generator, double *values,
                                           size_t count);
