#include "families.h"

#include <unistd.h>

#define OPTIONS(F)                                                                                 \
    HYPRE_##F##SetKDim, HYPRE_##F##SetMaxIter, HYPRE_##F##SetPrintLevel, HYPRE_##F##SetTol,        \
        HYPRE_ParCSR##F##SetPrecond, HYPRE_##F##GetNumIterations, HYPRE_##F##GetConverged
#define CALLS(F)                                                                                   \
    #F, HYPRE_ParCSR##F##Create, HYPRE_ParCSR##F##Setup, HYPRE_ParCSR##F##Solve,                   \
        HYPRE_ParCSR##F##Destroy

const Family FAMILIES[] = {{CALLS(GMRES), OPTIONS(GMRES)},
                           {CALLS(FlexGMRES), OPTIONS(FlexGMRES)},
                           {CALLS(COGMRES), OPTIONS(COGMRES)},
                           {CALLS(LowSyncGMRES), OPTIONS(GMRES)}};

static char warnings[8][1000];
static int warning_count;

Solver ours(const Family *family, int restart, double tolerance)
{
    Solver solver = {.family = family};
    setenv("LOWSYNC_VERBOSE", "1", 1);
    family->create(WORLD, &solver.handle);
    family->set_restart(solver.handle, restart);
    family->set_tolerance(solver.handle, tolerance);
    return solver;
}

Solver hypres(const Family *family, int restart, double tolerance)
{
    Solver solver = ours(family == C_API ? GMRES : family, restart, tolerance);
    solver.is_hypres = true;
    return solver;
}

void add_amg(Solver *solver)
{
    HYPRE_BoomerAMGCreate(&solver->amg);
    HYPRE_BoomerAMGSetMaxIter(solver->amg, 1);
    HYPRE_BoomerAMGSetTol(solver->amg, 0);
    solver->family->set_preconditioner(solver->handle, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup,
                                       solver->amg);
}

static void keep_warnings(const char *text)
{
    while ((text = strstr(text, "lowsync: warning: ")) && warning_count < COUNT(warnings)) {
        int length = (int)strcspn(text, "\n");
        snprintf(warnings[warning_count++], sizeof *warnings, "%.*s", length, text);
        text += length;
    }
}

const char *only_warning(const char *words)
{
    const char *found = "";
    int count = 0;
    for (int i = 0; i < warning_count; i++) {
        if (strstr(warnings[i], words)) {
            found = warnings[i], count++;
        }
    }
    return count == 1 ? found : "";
}

static void read_back(FILE *stream, FILE *file, int saved, char *text, size_t capacity)
{
    fflush(stream);
    dup2(saved, fileno(stream));
    close(saved);
    rewind(file);
    text[fread(text, 1, capacity - 1, file)] = '\0';
    fclose(file);
}

Run run(Solver solver, System *s)
{
    const Family *f = solver.family;
    Run r;
    if (solver.is_hypres) {
        setenv("LOWSYNC_VARIANT", "hypre", 1);
    }
    HYPRE_ClearAllErrors();
    f->setup(solver.handle, s->A, s->b, s->x);

    FILE *errors = tmpfile();
    int saved = dup(STDERR_FILENO);
    dup2(fileno(errors), STDERR_FILENO);
    begin_capture(stdout);
    r.flag = f->solve(solver.handle, s->A, s->b, s->x);
    char *out = end_capture();
    snprintf(r.out, sizeof r.out, "%s", out);
    free(out);
    read_back(stderr, errors, saved, r.errors, sizeof r.errors);
    keep_warnings(r.errors);
    unsetenv("LOWSYNC_VARIANT");
    HYPRE_ClearAllErrors();

    r.was_ours = largest(s->comm, strstr(r.errors, " reductions, ") != NULL);
    r.residual = residual_norm(s) / (norm(s->b) > 0 ? norm(s->b) : 1);
    f->get_iterations(solver.handle, &r.iterations);
    f->get_converged(solver.handle, &r.converged);
    f->destroy(solver.handle);
    if (solver.amg) {
        HYPRE_BoomerAMGDestroy(solver.amg);
    }
    fill(s->x, 0);
    return r;
}

HYPRE_Int no_setup(HYPRE_Solver data, HYPRE_ParCSRMatrix A, HYPRE_ParVector b, HYPRE_ParVector x)
{
    (void)data, (void)A, (void)b, (void)x;
    return 0;
}
