/* hypre's handle holds these by value. */
#pragma once

typedef struct {
    void *object;
    int destructor;
} umpire_resourcemanager, umpire_allocator;
