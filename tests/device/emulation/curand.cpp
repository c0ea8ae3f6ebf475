#include <random>

#include <curand.h>
#include <launch.h>

struct Generator {
    std::mt19937_64 engine;
    uint64_t seed;
};

// In (0, 1], like cuRAND's: hypre takes their logarithm.
template <class T> static curandStatus_t generate(Generator *generator, T *values, size_t count)
{
    emulation::refuse_host_memory("cuRAND", values);
    emulation::run_algorithm([=] {
        for (size_t i = 0; i < count; ++i) {
            values[i] = T(((generator->engine() >> 11) + 1) * 0x1p-53);
        }
    });
    return CURAND_STATUS_SUCCESS;
}

curandStatus_t curandGenerateUniform(Generator *generator, float *values, size_t count)
{
    return generate(generator, values, count);
}

curandStatus_t curandGenerateUniformDouble(Generator *generator, double *values, size_t count)
{
    return generate(generator, values, count);
}

curandStatus_t curandCreateGenerator(Generator **generator, int)
{
    *generator = new Generator{};
    return CURAND_STATUS_SUCCESS;
}

curandStatus_t curandDestroyGenerator(Generator *generator)
{
    delete generator;
    return CURAND_STATUS_SUCCESS;
}

curandStatus_t curandSetPseudoRandomGeneratorSeed(Generator *generator, uint64_t seed)
{
    generator->seed = seed;
    return curandSetGeneratorOffset(generator, 0);
}

curandStatus_t curandSetGeneratorOffset(Generator *generator, uint64_t offset)
{
    generator->engine.seed(generator->seed);
    generator->engine.discard(offset);
    return CURAND_STATUS_SUCCESS;
}

curandStatus_t curandSetStream(Generator *, cudaStream_t)
{
    return CURAND_STATUS_SUCCESS;
}
