/* Test cases that run on every rank of one MPI job, and fail if any rank fails. */
#ifndef HARNESS_H
#define HARNESS_H

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "HYPRE_lowsync.h"
#include "_hypre_parcsr_ls.h"

#define LS(name) HYPRE_ParCSRLowSyncGMRES##name
#define WORLD hypre_MPI_COMM_WORLD
#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

extern int rank, ranks;
/* The variant under test, or null in a plain TEST. */
extern const char *variant;

bool variant_is(const char *name);
/* The rank that misbehaves in tests of one-sided failure. It is not the one that prints. */
bool is_last_rank(void);
double largest(MPI_Comm comm, double value);

void add_case(const char *name, void (*run)(void), bool per_variant);
#define CASE(name, per_variant)                                                                    \
    static void name(void);                                                                        \
    __attribute__((constructor)) static void add_##name(void)                                      \
    {                                                                                              \
        add_case(#name, name, per_variant);                                                        \
    }                                                                                              \
    static void name(void)
#define TEST(name) CASE(name, false)
#define TEST_EACH_VARIANT(name) CASE(name, true)

/* Names the parameters that the next failures belong to. */
__attribute__((format(printf, 1, 2))) void given(const char *format, ...);
/* The case must then return, on every rank. */
void skip(const char *reason);
/* Skips the case under valgrind, and returns whether it is now skipped for any reason. */
bool skipped_under_valgrind(void);

/* A failed check does not return early, so the ranks stay in step. */
void check(bool holds, const char *claim, const char *file, int line);
void check_range(double value, double low, double high, const char *name, const char *file,
                 int line);
void check_text(const char *text, const char *part, const char *file, int line);
#define CHECK(claim) check(claim, #claim, __FILE__, __LINE__)
#define CHECK_RANGE(value, low, high) check_range(value, low, high, #value, __FILE__, __LINE__)
#define CHECK_EQUAL(value, expected) CHECK_RANGE(value, expected, expected)
#define CHECK_AT_MOST(value, limit) CHECK_RANGE(value, -INFINITY, limit)
#define CHECK_NEAR(value, expected, by) CHECK_RANGE(value, (expected) - (by), (expected) + (by))
#define CHECK_CONTAINS(text, part) check_text(text, part, __FILE__, __LINE__)

/* Collects what this rank writes to `stream`, until end_capture. The caller frees the text. */
void begin_capture(FILE *stream);
char *end_capture(void);

#endif
