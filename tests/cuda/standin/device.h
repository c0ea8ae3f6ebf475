// The stand-in's device, for the emulation of CUDA's runtime. These calls are neither counted nor
// made to fail.
#pragma once

#include <cstddef>
#include <functional>

#include "standin.h"

struct CUstream_st;

namespace standin {

enum class Place { Host, Device, Managed, Pinned };

// Null if there is no room.
void *allocate(size_t bytes, Place place);
void release(void *address);
// `Host` unless the bytes lie within one allocation.
Place place_of(const void *address, size_t bytes);

// The work runs when the stream is next drained, with device memory in reach.
void enqueue(CUstream_st *stream, std::function<void()> work);
void drain(CUstream_st *stream);

extern standin_counts hypre_counts;

} // namespace standin
