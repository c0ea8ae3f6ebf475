/* The default beside hypre's GMRES, on seeded families of hard systems.
 *
 * DIFFERENTIAL_CASES sets how many, and DIFFERENTIAL_FIRST the first seed. */
#include "support/families.h"

/* How often a solve is repeated with b moved by one ulp, to see whether luck decided it. */
enum { NUDGES = 40 };

typedef struct {
    int solved, excused;
} Tally;

static int setting(const char *name, int fallback)
{
    return getenv(name) ? atoi(getenv(name)) : fallback;
}

/* The seed's `draw`-th number in [0, 1). */
static double uniform(int seed, int draw)
{
    return (noise(seed, 1000 + draw) + 1) / 2;
}

#define PICK(array, seed, draw) (array)[(int)(uniform(seed, draw) * COUNT(array))]

/* Whether another last bit in b makes hypre fail, or closes the gap between its steps and ours. */
static bool is_luck(System *s, Method method, Outcome theirs, Outcome ours, const char *title)
{
    HYPRE_ParVector original = new_vector(s, 0);
    HYPRE_ParVectorCopy(s->b, original);
    bool is_lucky = false;
    for (int k = 0; k < NUDGES * (1 + ours.converged) && !is_lucky; k++) {
        const char *contender = k < NUDGES ? "hypre" : "auto";
        HYPRE_ParVectorCopy(original, s->b);
        nudge(s->b, 100 + k);
        Outcome o = attempt(contender, method, s);
        if (k < NUDGES) {
            is_lucky = !o.converged || (ours.converged && ours.iterations <= about(o.iterations));
        } else {
            is_lucky = o.converged && o.iterations <= about(theirs.iterations);
        }
        if (is_lucky && s->first == 0) {
            printf("  rounding: %s; with nudge %d of b, %s has %.1e after %d\n", title, k,
                   contender, o.actual, (int)o.iterations);
        }
    }
    HYPRE_ParVectorDestroy(original);
    return is_lucky;
}

/* The seed's system and method. `title` describes them. */
static System generate(MPI_Comm comm, int seed, Method *chosen, char *title)
{
    /* The decimal exponents between which each family's parameter lies. */
    static const double RANGES[FAMILIES][2] = {{-2, 0}, {-0.5, 2.5}, {4, 30}, {1, 9},
                                  {2, 14}, {-14, -3},   {0, 6}};
    static const double TOLERANCES[] = {1e-5, 1e-8, 1e-10, 1e-12, 1e-13};
    static const int RESTARTS[] = {5, 10, 20, 30, 50, 100};
    static const Kind KINDS[] = {IDENTITY, JACOBI, ILU, AMG};

    Family family = (Family)(seed % FAMILIES);
    const double *range = RANGES[family];
    double parameter = pow(10, range[0] + (range[1] - range[0]) * uniform(seed, 0));
    int dimensions = uniform(seed, 1) < 0.75 ? 2 : 3;
    int side = 4 + (int)(uniform(seed, 2) * (dimensions == 2 ? 20 : 5));
    Method method = {PICK(KINDS, seed, 3), PICK(RESTARTS, seed, 4), PICK(TOLERANCES, seed, 5)};
    System s = assemble_on(comm, family_problem(family, side, dimensions, parameter));
    int rhs = (int)(3 * uniform(seed, 6));
    if (rhs == 0 && family != SINGULAR) {
        fill_noise(s.b, seed);
    } else {
        fill_consistent(&s, rhs == 1 && family < NEARLY_SINGULAR ? 0 : seed + 1);
    }

    sprintf(title, "seed %d, %s %.2g on %d^%d, preconditioner %d, restart %d, to %g",
            seed, FAMILY_NAMES[family], parameter, side, dimensions, method.kind,
            method.restart, method.tolerance);
    given("%s", title);
    *chosen = method;
    return s;
}

static void compare(MPI_Comm comm, int seed, Tally *tally)
{
    char title[300];
    Method method;
    System s = generate(comm, seed, &method, title);
    Outcome theirs = attempt("hypre", method, &s), ours = attempt("auto", method, &s);
    tally->solved += theirs.converged;
    if (theirs.converged && !(ours.converged && ours.iterations <= about(theirs.iterations))) {
        Outcome mgs = attempt("mgs", method, &s);
        if (!(ours.converged && mgs.converged && ours.iterations <= about(mgs.iterations))) {
            sprintf(title + strlen(title), ": hypre %d, mgs %d, auto %s at %.1e after %d",
                    (int)theirs.iterations, (int)mgs.iterations, ours.report.reason, ours.actual,
                    (int)ours.iterations);
            bool is_excused = is_luck(&s, method, theirs, ours, title);
            check(is_excused, title, __FILE__, __LINE__);
            tally->excused += is_excused;
        }
    }
    discard(&s);
}

static void conclude(Tally tally, int cases)
{
    given("all cases");
    CHECK(tally.solved > cases / 3);
    /* Rounding is no excuse for more than a few. */
    CHECK_AT_MOST(tally.excused, 1 + cases / 100);
    if (getenv("DIFFERENTIAL_CASES")) {
        printf("  rank %d: hypre solved %d of %d cases, and %d exceptions were rounding\n", rank,
               tally.solved, cases, tally.excused);
    }
}

TEST(differential_the_default_solves_what_hypre_solves_on_one_rank)
{
    if (skipped_under_valgrind()) {
        return;
    }
    int cases = setting("DIFFERENTIAL_CASES", 400) / ranks;
    int first = setting("DIFFERENTIAL_FIRST", 1000 * ranks) + cases * rank;
    Tally tally = {0};
    for (int seed = first; seed < first + cases; seed++) {
        compare(hypre_MPI_COMM_SELF, seed, &tally);
    }
    conclude(tally, cases);
}

TEST(differential_the_default_solves_what_hypre_solves_on_several_ranks)
{
    if (ranks == 1) {
        skip("it needs several");
    }
    if (skipped_under_valgrind()) {
        return;
    }
    int cases = setting("DIFFERENTIAL_CASES", 400) / (2 * ranks * ranks);
    int first = setting("DIFFERENTIAL_FIRST", 0) + 1000000 * ranks;
    Tally tally = {0};
    for (int seed = first; seed < first + cases; seed++) {
        compare(WORLD, seed, &tally);
    }
    conclude(tally, cases);
}

/* Striped systems whose cycles must run past an apparent breakdown, and a row-scaled one with AMG
 * that early blocks would cost a cycle. */
TEST(badly_scaled_systems_from_the_long_run_take_hypres_steps)
{
    static const int SEEDS[] = {150, 15963, 5240};
    Tally tally = {0};
    for (int i = 0; i < COUNT(SEEDS); i++) {
        compare(hypre_MPI_COMM_SELF, SEEDS[i], &tally);
    }
}

/* Single solves of these depend on rounding, so each runs with nine different last bits in b. */
enum { TRIES = 9 };

static System generate_nudged(int seed, int k, Method *method)
{
    char title[300];
    System s = generate(hypre_MPI_COMM_SELF, seed, method, title);
    nudge(s.b, 100 + k);
    return s;
}

TEST(restarts_on_badly_scaled_systems_cost_no_extra_iterations)
{
    /* A limit of 0 stands for about hypre's iterations. */
    static const struct {
        const char *variant;
        int seed, limit;
    } CASES[] = {
        {"auto", 2215, 108},     /* needs the recurrence's residual at a restart */
        {"auto", 18028, 160},    /* needs the true one, once the two have parted */
        {"auto", 3125, 250},     /* needs a lower aim after a narrow miss */
        {"auto", 16944, 0},      /* needs the same aim after a wide one */
        {"pipelined", 611, 250}, /* needs `one-sync` once looking ahead loses half the gain */
    };
    for (int i = 0; i < COUNT(CASES) && !skipped_under_valgrind(); i++) {
        int good = 0;
        for (int k = 0; k < TRIES; k++) {
            Method method;
            System s = generate_nudged(CASES[i].seed, k, &method);
            Outcome theirs = attempt("hypre", method, &s);
            Outcome ours = attempt(CASES[i].variant, method, &s);
            double limit = CASES[i].limit ? CASES[i].limit : about(theirs.iterations);
            good += ours.converged && ours.iterations <= limit;
            discard(&s);
        }
        CHECK(good > TRIES / 2);
    }
}

/* With Jacobi, the first iterations of these nearly singular systems promise safe blocks. */
TEST(blocks_wait_until_a_preconditioned_operator_has_shown_itself)
{
    static const int SEEDS[] = {13648, 18758};
    for (int i = 0; i < COUNT(SEEDS); i++) {
        Method method;
        System s = generate_nudged(SEEDS[i], 0, &method);
        Outcome plain = attempt("one-sync", method, &s), ours = attempt("auto", method, &s);
        CHECK_EQUAL(ours.report.preconditioner_applications,
                    plain.report.preconditioner_applications);
        discard(&s);
    }
}
