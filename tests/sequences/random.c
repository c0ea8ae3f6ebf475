/* Seeded sequences of calls, in any order that hypre allows.
 *
 * A sequence is a list of moves. Each move draws from its own stream, and first makes whatever it
 * needs, so any subset of the moves is a sequence too. Every rank draws the same numbers. */
#include <stdarg.h>
#include <unistd.h>

#include "callers.h"
#include "settings.h"

enum { COMMS = 3, MATRICES = 4, AMGS = 3, SOLVERS = 4, MOVES = 60 };

/* Matrices and handles fit each other if they have the same `shape`: a grid on a communicator. */
typedef struct {
    int comm, generation, grid;
} Shape;

typedef struct {
    System system;
    Shape shape;
    /* Tells this object from later ones in its place. */
    int serial;
} Matrix;

typedef struct {
    HYPRE_Solver handle;
    Style style;
    int setups, matrix_serial;
    Shape shape;
    Grid grid;
    bool was_set_up_by_the_c_api;
} Amg;

typedef struct {
    Solver solver;
    bool exists, is_set_up;
    int amg;
    Shape shape;
} Krylov;

static struct {
    MPI_Comm comms[COMMS];
    int generations[COMMS], serials;
    Matrix matrices[MATRICES];
    Amg amgs[AMGS];
    Krylov krylovs[SOLVERS];
    /* What this sequence prefers, so that its Setups often meet a hierarchy that they could take. */
    Grid grids[2];
    Style styles[2];
    Caller caller;
} w;

static FILE *calls;
static int move;

/* The first of `count` choices, most of the time. */
static int mostly_first(int count)
{
    return one_in(4) ? draw(count) : 0;
}

void note(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    if (calls) {
        fprintf(calls, "%3d  ", move), vfprintf(calls, format, values), fputc('\n', calls);
        fflush(calls);
    }
    va_end(values);
}

static bool fit(Shape a, Shape b)
{
    return a.comm == b.comm && a.generation == b.generation && a.grid == b.grid;
}

static MPI_Comm comm_in(int c)
{
    if (w.comms[c] == MPI_COMM_NULL) {
        const char *names[] = {"a duplicate", "the ranks reversed", "rank 0 apart", "each rank apart"};
        int kind = one_in(2) ? draw(COUNT(names)) : 0;
        note("comm%d = %s", c, names[kind]);
        if (kind == 0) {
            MPI_Comm_dup(WORLD, &w.comms[c]);
        } else {
            MPI_Comm_split(WORLD, kind == 1 ? 0 : kind == 2 ? rank > 0 : rank, kind == 1 ? -rank : rank, &w.comms[c]);
        }
    }
    return w.comms[c];
}

static void note_grid(const char *verb, int m, int comm, const Grid *g)
{
    note("%s A%d on comm%d: side %d, cube %d, partition %d, links %d, scale %g, shift %g, wind %g, "
         "contrast %g, radius %g, offset %g", verb, m, comm, g->side, g->is_cube, g->partition,
         g->has_links, g->scale, g->shift, g->wind, g->contrast, g->radius, g->offset);
}

static void drop_matrix(int m)
{
    if (w.matrices[m].system.A) {
        note("destroy A%d", m);
        discard(&w.matrices[m].system);
    }
}

/* The new object is made before or after the old one goes, so it may get the same address. */
static void assemble_in(int m, int comm, int grid)
{
    Matrix *matrix = &w.matrices[m];
    if (one_in(2)) {
        drop_matrix(m);
    }
    System system = assemble_on(comm_in(comm), w.grids[grid]);
    drop_matrix(m);
    note_grid("assemble", m, comm, &system.grid);
    *matrix = (Matrix){system, {comm, w.generations[comm], grid}, ++w.serials};
}

static Matrix *matrix_in(int m)
{
    if (!w.matrices[m].system.A) {
        int comm = mostly_first(COMMS);
        assemble_in(m, comm, mostly_first(2));
    }
    return &w.matrices[m];
}

static void advance(int m)
{
    Matrix *matrix = matrix_in(m);
    Grid *grid = &w.grids[matrix->shape.grid];
    evolve(grid);
    if (one_in(2) && grid->has_links == matrix->system.grid.has_links) {
        note_grid("change in place", m, matrix->shape.comm, grid);
        change_in_place(&matrix->system, *grid);
    } else {
        assemble_in(m, matrix->shape.comm, matrix->shape.grid);
    }
}

static void drop_amg(int a)
{
    if (w.amgs[a].handle) {
        note("destroy amg%d", a);
        HYPRE_BoomerAMGDestroy(w.amgs[a].handle);
    }
    w.amgs[a] = (Amg){0};
}

static Amg *amg_in(int a)
{
    Amg *amg = &w.amgs[a];
    if (!amg->handle) {
        HYPRE_BoomerAMGCreate(&amg->handle);
        note("create amg%d", a);
        apply_style(amg->handle, amg->style = w.styles[mostly_first(2)]);
    }
    return amg;
}

static void drop_krylov(int k)
{
    if (w.krylovs[k].exists) {
        note("destroy solver%d", k);
        destroy_krylov(&w.krylovs[k].solver);
    }
    w.krylovs[k] = (Krylov){0};
}

/* hypre's Krylov solvers size their vectors at their first Setup. */
static Krylov *krylov_for(int k, const Matrix *matrix)
{
    Krylov *krylov = &w.krylovs[k];
    if (krylov->exists && !fit(krylov->shape, matrix->shape)) {
        drop_krylov(k);
    }
    if (!krylov->exists) {
        Caller caller = one_in(2) ? w.caller : (Caller)draw(CALLERS);
        /* hypre's COGMRES reads its vectors on the host. */
        caller = caller == COGMRES && is_on_device() ? GMRES : caller;
        *krylov = (Krylov){new_solver_on(matrix->system.comm, caller, NULL), .exists = true,
                           .amg = one_in(3) ? draw(AMGS) : k % AMGS, .shape = matrix->shape};
        note("create solver%d: %s, with amg%d", k, CALLER_NAMES[caller], krylov->amg);
        choose_stopping(&krylov->solver);
    }
    attach(&krylov->solver, amg_in(krylov->amg)->handle);
    return krylov;
}

static HYPRE_Solver amg_to_set_up(int a, const Matrix *matrix, bool is_by_the_c_api)
{
    Amg *amg = amg_in(a);
    /* hypre loses track of an ILU smoother on a single level. */
    const Grid *g = &matrix->system.grid;
    if (amg->style.has_ilu && (g->side < 6 || g->shift > 1)) {
        drop_amg(a);
        amg_in(a)->style.has_ilu = false;
    }
    if (amg->style.has_ilu) {
        add_ilu(amg->handle, 1);
    }
    amg->setups++, amg->shape = matrix->shape, amg->matrix_serial = matrix->serial;
    amg->grid = *g;
    amg->was_set_up_by_the_c_api = is_by_the_c_api;
    return amg->handle;
}

static void set_up_krylov(int k, int m)
{
    const Matrix *matrix = matrix_in(m);
    Krylov *krylov = krylov_for(k, matrix);
    attach(&krylov->solver, amg_to_set_up(krylov->amg, matrix, krylov->solver.caller == C_API));
    note("set solver%d up for A%d", k, m);
    set_up(&krylov->solver, &matrix->system);
    krylov->is_set_up = true;
}

static void set_up_directly(int a, int m)
{
    const Matrix *matrix = matrix_in(m);
    HYPRE_Solver amg = amg_to_set_up(a, matrix, false);
    note("set amg%d up for A%d", a, m);
    HYPRE_BoomerAMGSetup(amg, matrix->system.A, matrix->system.b, matrix->system.x);
}

static bool can_solve(const Amg *amg, const Matrix *matrix)
{
    /* An ILU smoother holds on to the matrix of its Setup. */
    bool has_its_matrix = !amg->style.has_ilu;
    for (int m = 0; m < MATRICES; m++) {
        has_its_matrix |= w.matrices[m].system.A && w.matrices[m].serial == amg->matrix_serial;
    }
    return amg->setups && fit(amg->shape, matrix->shape) && has_its_matrix;
}

static void solve_with(int k, int m)
{
    const Matrix *matrix = matrix_in(m);
    Krylov *krylov = krylov_for(k, matrix);
    Solver *s = &krylov->solver;
    const Amg *amg = &w.amgs[krylov->amg];
    if ((s->krylov && !krylov->is_set_up) || !can_solve(amg, matrix)) {
        set_up_krylov(k, m);
    }
    /* hypre's Jacobi needs the halo pattern that a first product makes. */
    if (!s->krylov && (amg->style.relax == 0 || amg->style.relax == 18)) {
        relative_residual(&matrix->system);
    }
    s->is_unseen = !has_drop_in() && reuse_is("auto") && amg->was_set_up_by_the_c_api && s->caller != C_API;
    const Grid *now = &matrix->system.grid, *then = &amg->grid;
    s->is_mismatched = fabs(log(now->scale / then->scale)) > 1 || fabs(now->shift - then->shift) > 1 ||
                       fabs(now->contrast - then->contrast) > 5 ||
                       (now->contrast > 5 && now->offset != then->offset);
    s->is_tight = one_in(2) && !s->is_unseen;
    s->has_guess = one_in(3), s->has_old_error = one_in(6);
    fill_noise(matrix->system.b, draw(1000), 0.1);
    note("solve A%d with solver%d: tolerance %g, limit %d, tight %d, guess %d, old error %d, "
         "%d V-cycle(s)", m, k, s->tolerance, s->limit, s->is_tight, s->has_guess, s->has_old_error,
         s->v_cycles);
    long failures = verdicts.failed;
    Outcome o = solve(s, &matrix->system);
    note("    flag %d, %d iterations, residual %.3g%s", (int)o.flag, (int)o.iterations, o.residual,
         verdicts.failed > failures ? ", which is WRONG" : "");
}

/* Handles that were set up on it stay, to be destroyed or set up anew. */
static void drop_comm(int c)
{
    for (int m = 0; m < MATRICES; m++) {
        if (w.matrices[m].shape.comm == c) {
            drop_matrix(m);
        }
    }
    if (c > 0 && w.comms[c] != MPI_COMM_NULL) {
        note("free comm%d", c);
        MPI_Comm_free(&w.comms[c]);
        w.generations[c]++;
    }
}

static void run_time_step(int k, int m)
{
    if (one_in(2)) {
        int a = w.krylovs[k].amg;
        drop_krylov(k), drop_amg(a);
    }
    Shape shape = matrix_in(m)->shape;
    if (shape.comm > 0 && one_in(2)) {
        drop_comm(shape.comm);
        assemble_in(m, shape.comm, shape.grid);
    }
    advance(m);
    set_up_krylov(k, m);
    solve_with(k, m);
}

static void make_a_move(void)
{
    int k = draw(SOLVERS), m = one_in(2) ? k % MATRICES : draw(MATRICES), a = draw(AMGS);
    switch (draw(20)) {
    case 0: drop_matrix(m); break;
    case 1: drop_amg(a); break;
    case 2: drop_krylov(k); break;
    case 3:
        if (one_in(4)) {
            note("free the kept hierarchies");
            forget_hierarchies();
        } else {
            drop_comm(1 + draw(COMMS - 1));
        }
        break;
    case 4: set_up_directly(a, m); break;
    case 5: choose_stopping(&krylov_for(k, matrix_in(m))->solver); break;
    case 6: case 7: {
        Amg *amg = amg_in(a);
        note("change amg%d", a);
        change_a_setting(amg->handle, &amg->style, amg->setups);
        break;
    }
    case 8: case 9: advance(m); break;
    case 10: case 11: case 12: set_up_krylov(k, m); break;
    case 13: case 14: case 15: case 16: solve_with(k, m); break;
    default: run_time_step(k, m);
    }
}

/* ONLY lists the moves to make, each between spaces. */
static bool is_chosen(void)
{
    char word[20];
    snprintf(word, sizeof word, " %d ", move);
    return !getenv("ONLY") || strstr(getenv("ONLY"), word);
}

/* Leaves its calls in a file if it fails, hangs or crashes. */
static void run_sequence(int seed)
{
    char name[40];
    snprintf(name, sizeof name, "seed-%d", seed);
    open_records(name);
    calls = rank == 0 ? fopen(name, "w") : NULL;
    long failures = verdicts.failed;

    memset(&w, 0, sizeof w);
    start_drawing((uint64_t)seed << 32 | MOVES);
    for (int c = 0; c < COMMS; c++) {
        w.comms[c] = c ? MPI_COMM_NULL : WORLD;
    }
    for (int i = 0; i < 2; i++) {
        w.grids[i] = draw_grid(), w.styles[i] = draw_style();
    }
    w.caller = one_in(4) ? C_API : (Caller)draw(CALLERS);
    for (move = 0; move < MOVES; move++) {
        given("seed %d, move %d", seed, move);
        start_drawing((uint64_t)seed << 32 | (uint64_t)move);
        if (is_chosen()) {
            make_a_move();
        }
    }
    for (int c = 0; c < COMMS; c++) {
        drop_comm(c);
    }
    for (int k = 0; k < SOLVERS; k++) {
        drop_krylov(k), drop_amg(k % AMGS);
    }
    close_records();
    bool has_failed = largest(WORLD, verdicts.failed > failures);
    if (calls) {
        fclose(calls);
        CHECK(has_failed || unlink(name) == 0);
    }
}

static int number_in(const char *variable, int otherwise)
{
    return getenv(variable) ? atoi(getenv(variable)) : otherwise;
}

TEST(random_calls_give_hypres_results_and_leave_nothing_behind)
{
    int first = number_in("FIRST_SEED", 1000 * ranks), seeds = number_in("SEEDS", 10);
    if (is_on_device()) {
        HYPRE_SetMemoryLocation(HYPRE_MEMORY_DEVICE);
        HYPRE_SetExecutionPolicy(HYPRE_EXEC_DEVICE);
        /* Else PMIS goes on in one stream of random numbers, and no Setup repeats. */
        HYPRE_SetUseGpuRand(0);
    }
    struct Verdicts before = verdicts;
    double heap = 0, communicators = probes.communicators, builds = coarsenings;
    for (int seed = first; seed < first + seeds; seed++) {
        run_sequence(seed);
        heap = seed == first ? heap_bytes() : heap;
    }
    heap = heap_bytes() - heap, builds = coarsenings - builds;
    communicators = probes.communicators - communicators;

    given("%d seeds from %d", seeds, first);
    open_records("totals");
    /* MPI's buffers grow by what the order of messages happens to need. */
    CHECK_AT_MOST(heap, hypres(heap) + 1e6);
    CHECK_AT_MOST(communicators, hypres(communicators));
    double hypres_builds = hypres(builds);
    if (seeds >= 10) {
        /* Else the sequences would prove little. */
        CHECK(2 * (verdicts.compared - before.compared) > verdicts.seen - before.seen);
        CHECK(!has_drop_in() || reuse_is("off") || builds <= 0.9 * hypres_builds);
    }
    if (rank == 0 && getenv("VERBOSE")) {
        printf("%ld of %ld solves compared; %g coarsenings against %g; %g bytes more\n",
               verdicts.compared - before.compared, verdicts.seen - before.seen, builds, hypres_builds, heap);
    }
    close_records();
    HYPRE_SetMemoryLocation(HYPRE_MEMORY_HOST);
    HYPRE_SetExecutionPolicy(HYPRE_EXEC_HOST);
}
