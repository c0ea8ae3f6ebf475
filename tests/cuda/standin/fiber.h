// A stack on which a CUDA thread runs, and from which it can be resumed.
#pragma once

class Fiber {
  public:
    // Makes the next switch to this fiber call `entry`, which must not return.
    void prepare(void (*entry)());
    // Suspends the running code, as this fiber, and resumes `next`.
    void switch_to(Fiber &next);

  private:
    void *suspended;
    // Not a multiple of a page, or the tops of all stacks would share a few sets of the cache.
    alignas(16) char stack[16384 + 192];
};
