#define _GNU_SOURCE
#include "oracle.h"

#include <dlfcn.h>
#include <unistd.h>

enum { SECONDS_TO_A_HANG = 120 };

/* This run's records, hypre's, and those with reuse off. `run` names their directories. */
static FILE *written, *of_hypre, *of_off;
static bool is_identical;

static FILE *open_in(const char *variable, const char *name, const char *mode)
{
    char path[1000];
    if (!getenv(variable)) {
        return NULL;
    }
    snprintf(path, sizeof path, "%s/%s.%d", getenv(variable), name, rank);
    FILE *file = fopen(path, mode);
    if (!file) {
        perror(path);
        MPI_Abort(WORLD, 2);
    }
    return file;
}

void open_records(const char *name)
{
    written = open_in("RECORDS", name, "w");
    of_hypre = open_in("RECORDS_OF_HYPRE", name, "r");
    of_off = open_in("RECORDS_OF_OFF", name, "r");
    alarm(SECONDS_TO_A_HANG);
    /* The harness has cleared the variable. */
    if (getenv("VERBOSE")) {
        setenv("LOWSYNC_VERBOSE", "1", 1);
    }
}

void close_records(void)
{
    FILE *files[] = {written, of_hypre, of_off};
    for (int i = 0; i < COUNT(files); i++) {
        if (files[i]) {
            fclose(files[i]);
        }
    }
    forget_hierarchies();
}

void forget_hierarchies(void)
{
    if (!is_oracle()) {
        LS(FreeHierarchies)();
    }
}

bool is_oracle(void)
{
    return !getenv("RECORDS_OF_HYPRE");
}

bool has_drop_in(void)
{
    return getenv("LD_PRELOAD") && strstr(getenv("LD_PRELOAD"), "lowsync");
}

bool reuse_is(const char *mode)
{
    return getenv("LOWSYNC_REUSE") && strcmp(getenv("LOWSYNC_REUSE"), mode) == 0;
}

bool foresee(Outcome *hypres)
{
    return of_hypre && fread(hypres, sizeof *hypres, 1, of_hypre) == 1 &&
           fseek(of_hypre, -(long)sizeof *hypres, SEEK_CUR) == 0;
}

Outcome hypres_outcome(Outcome ours)
{
    Outcome theirs = ours, off = ours;
    CHECK(written && fwrite(&ours, sizeof ours, 1, written) == 1);
    CHECK(!of_hypre || fread(&theirs, sizeof theirs, 1, of_hypre) == 1);
    CHECK(!of_off || fread(&off, sizeof off, 1, of_off) == 1);
    is_identical = memcmp(&off, &ours, sizeof off) == 0;
    return theirs;
}

double hypres(double ours)
{
    return hypres_outcome((Outcome){.residual = ours}).residual;
}

bool has_kept_every_bit(void)
{
    return is_identical;
}

long coarsenings, hypre_v_cycles;

#define HYPRES(function) ((__typeof__(&function))dlsym(RTLD_NEXT, #function))

HYPRE_Int hypre_BoomerAMGCreateS(hypre_ParCSRMatrix *A, HYPRE_Real threshold, HYPRE_Real row_sum,
                                 HYPRE_Int functions, HYPRE_Int *map, hypre_ParCSRMatrix **S)
{
    coarsenings++;
    return HYPRES(hypre_BoomerAMGCreateS)(A, threshold, row_sum, functions, map, S);
}

HYPRE_Int hypre_BoomerAMGCycle(void *amg, hypre_ParVector **f, hypre_ParVector **u)
{
    hypre_v_cycles++;
    return HYPRES(hypre_BoomerAMGCycle)(amg, f, u);
}
