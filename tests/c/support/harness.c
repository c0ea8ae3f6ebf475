/* Runs the cases whose names contain one of the arguments, or all of them. */
#include "harness.h"

#include <malloc.h>
#include <signal.h>
#include <stdarg.h>
#include <unistd.h>

enum { MOST_CASES = 256, SECONDS_PER_CASE = 600 };
enum { PASSED, SKIPPED, FAILED };

static const char *const VARIANTS[] = {"auto",     "mgs",         "cgs1",  "cgs2",     "two-sync",
                                       "one-sync", "lagged-cgs2", "dcgs2", "pipelined", "s-step"};

static struct {
    const char *name;
    void (*run)(void);
    bool per_variant;
} cases[MOST_CASES];
static int case_count;

int rank, ranks;
const char *variant;

static char title[200], parameters[200];
static const char *skip_reason;
static bool has_failed;

bool variant_is(const char *name)
{
    return variant && strcmp(variant, name) == 0;
}

bool is_last_rank(void)
{
    return rank == ranks - 1;
}

double largest(MPI_Comm comm, double value)
{
    double result;
    hypre_MPI_Allreduce(&value, &result, 1, HYPRE_MPI_REAL, hypre_MPI_MAX, comm);
    return result;
}

void add_case(const char *name, void (*run)(void), bool per_variant)
{
    if (case_count == MOST_CASES) {
        abort();
    }
    cases[case_count].name = name;
    cases[case_count].run = run;
    cases[case_count++].per_variant = per_variant;
}

void given(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    vsnprintf(parameters, sizeof parameters, format, values);
    va_end(values);
}

void skip(const char *reason)
{
    skip_reason = reason;
}

bool skipped_under_valgrind(void)
{
    if (getenv("UNDER_VALGRIND")) {
        skip("too slow or not meaningful under valgrind");
    }
    return skip_reason != NULL;
}

void check(bool holds, const char *claim, const char *file, int line)
{
    if (!holds) {
        has_failed = true;
        printf("  %s:%d: rank %d: %s [%s]\n", file, line, rank, claim, parameters);
    }
}

void check_range(double value, double low, double high, const char *name, const char *file,
                 int line)
{
    char claim[400];
    if (!(low <= value && value <= high)) {
        snprintf(claim, sizeof claim, "%s is %.9g, not in [%.9g, %.9g]", name, value, low, high);
        check(false, claim, file, line);
    }
}

void check_text(const char *text, const char *part, const char *file, int line)
{
    char claim[800];
    snprintf(claim, sizeof claim, "\"%s\" is not in \"%s\"", part, text);
    check(strstr(text, part) != NULL, claim, file, line);
}

static struct {
    FILE *stream, *file;
    int saved;
} capture;

void begin_capture(FILE *stream)
{
    fflush(stream);
    capture.stream = stream;
    capture.file = tmpfile();
    capture.saved = dup(fileno(stream));
    dup2(fileno(capture.file), fileno(stream));
}

char *end_capture(void)
{
    fflush(capture.stream);
    dup2(capture.saved, fileno(capture.stream));
    close(capture.saved);
    size_t size = (size_t)lseek(fileno(capture.file), 0, SEEK_END);
    char *text = calloc(size + 1, 1);
    CHECK(pread(fileno(capture.file), text, size, 0) == (ssize_t)size);
    fclose(capture.file);
    return text;
}

static void report_hang(int signal_number)
{
    dprintf(STDOUT_FILENO, "  rank %d hangs in %s [%s]\n", rank, title, parameters);
    _exit(128 + signal_number);
}

static int run_case(int i)
{
    static const char *const WORDS[] = {"ok", "skipped", "FAILED"};
    snprintf(title, sizeof title, variant ? "%s (%s)" : "%s", cases[i].name, variant);
    parameters[0] = '\0';
    skip_reason = NULL;
    has_failed = false;
    HYPRE_ClearAllErrors();
    alarm(SECONDS_PER_CASE);
    cases[i].run();

    int result = (int)largest(WORLD, has_failed ? FAILED : skip_reason ? SKIPPED : PASSED);
    if (rank == 0) {
        printf(skip_reason ? "%s %s: %s\n" : "%s %s\n", WORDS[result], title, skip_reason);
    }
    return result;
}

static bool is_chosen(const char *name, int argc, char **argv)
{
    bool chosen = argc == 1;
    for (int i = 1; i < argc; i++) {
        chosen |= strstr(name, argv[i]) != NULL;
    }
    return chosen;
}

int main(int argc, char **argv)
{
    HYPRE_Int number;
    /* A second arena reserves its addresses ahead, and so escapes the limits that some cases set. */
    mallopt(M_ARENA_MAX, 1);
    hypre_MPI_Init(NULL, NULL);
    hypre_MPI_Comm_rank(WORLD, &number);
    rank = (int)number;
    hypre_MPI_Comm_size(WORLD, &number);
    ranks = (int)number;
    HYPRE_Init();
    HYPRE_SetMemoryLocation(HYPRE_MEMORY_HOST);
    HYPRE_SetExecutionPolicy(HYPRE_EXEC_HOST);
    setvbuf(stdout, NULL, _IOLBF, 0);
    signal(SIGALRM, report_hang);
    unsetenv("LOWSYNC_VARIANT");
    unsetenv("LOWSYNC_VERBOSE");

    bool any_failed = false;
    for (int i = 0; i < case_count; i++) {
        int runs = cases[i].per_variant ? COUNT(VARIANTS) : 1;
        for (int v = 0; v < runs && is_chosen(cases[i].name, argc, argv); v++) {
            variant = cases[i].per_variant ? VARIANTS[v] : NULL;
            any_failed |= run_case(i) == FAILED;
        }
    }
    HYPRE_Finalize();
    hypre_MPI_Finalize();
    if (rank == 0) {
        puts("finished");
    }
    return any_failed;
}
