// How hypre's kernels and its calls of Thrust get to the stand-in's device.
#pragma once

#include <optional>

#include <cuda_runtime.h>

namespace emulation {

// Leaves the kernel in hypre's stream until something waits for that.
void enqueue_grid(const char *name, dim3 grid, dim3 block, size_t shared_bytes,
                  std::function<void()> thread);

// Runs a library's algorithm after all queued work, and waits for it, as Thrust does.
void run_algorithm(const std::function<void()> &algorithm);

// The emulated device could read the host's memory, which a real one cannot.
void refuse_host_memory(const char *name, const void *address);

template <class T> void check_argument(const char *name, const T &argument)
{
    if constexpr (std::is_pointer_v<T>) {
        refuse_host_memory(name, (const void *)argument);
    }
}

template <class Kernel, class... Arguments>
void launch(const char *name, dim3 grid, dim3 block, size_t shared_bytes, Kernel kernel,
            Arguments... arguments)
{
    (check_argument(name, arguments), ...);
    enqueue_grid(name, grid, block, shared_bytes, [=] {
        void *item = nullptr;
        kernel(item, arguments...);
    });
}

template <class Algorithm, class... Arguments>
auto call(const char *name, Algorithm algorithm, Arguments... arguments)
{
    (check_argument(name, arguments), ...);
    using Result = decltype(algorithm(arguments...));
    if constexpr (std::is_void_v<Result>) {
        auto work = [&] { algorithm(arguments...); };
        run_algorithm(std::ref(work));
    } else {
        std::optional<Result> result;
        auto work = [&] { result.emplace(algorithm(arguments...)); };
        run_algorithm(std::ref(work));
        return *result;
    }
}

} // namespace emulation
