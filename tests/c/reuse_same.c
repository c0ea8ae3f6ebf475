/* Which Setups count as the same, and the life of a kept hierarchy. */
#include "support/probes.h"
#include "support/amg.h"
#include "support/stepping.h"

enum { SIDE = 10 };

static Problem flow(void)
{
    return convection(SIDE, 3, 0.5);
}

/* A step with reuse, which must end on the bits of one without. */
static Step step_like_fresh(const char *reuse, Settings settings, System *s)
{
    HYPRE_ParVector fresh = new_vector(s, 0);
    Step theirs = step_on("off", settings, s);
    CHECK(!*theirs.action);
    HYPRE_ParVectorCopy(s->x, fresh);
    Step ours = step_on(reuse, settings, s);
    CHECK_EQUAL(ours.outcome.iterations, theirs.outcome.iterations);
    CHECK_EQUAL(distance(s->x, fresh), 0);
    HYPRE_ParVectorDestroy(fresh);
    return ours;
}

static void check_step(const char *reuse, Settings settings, Problem problem, const char *action)
{
    System s = assemble(problem);
    CHECK_ACTION(step_like_fresh(reuse, settings, &s), action);
    discard(&s);
}

static int option;

static void lendable_option(HYPRE_Solver amg)
{
    switch (option) {
    case 0: production(amg); break;
    case 1: HYPRE_BoomerAMGSetStrongThreshold(amg, nextafter(0.25, 1)); break;
    case 2: HYPRE_BoomerAMGSetRelaxType(amg, 18); break;
    case 3: HYPRE_BoomerAMGSetRelaxOrder(amg, 1); break;
    case 4: HYPRE_BoomerAMGSetCycleNumSweeps(amg, 2, 2); break;
    case 5: HYPRE_BoomerAMGSetCycleRelaxType(amg, 8, 2); break;
    case 6: HYPRE_BoomerAMGSetCycleRelaxType(amg, 6, 3); break;
    case 7: HYPRE_BoomerAMGSetLevelRelaxWt(amg, 0.9, 1); break;
    case 8: HYPRE_BoomerAMGSetLevelOuterWt(amg, 0.9, 1); break;
    case 9: HYPRE_BoomerAMGSetMaxLevels(amg, 2); break;
    case 10: HYPRE_BoomerAMGSetLevelNonGalerkinTol(amg, 0.05, 1); break;
    case 11: HYPRE_BoomerAMGSetLevelNonGalerkinTol(amg, 0.1, 1); break;
    case 12: HYPRE_BoomerAMGSetNumFunctions(amg, 2); break;
    case 13: HYPRE_BoomerAMGSetRestriction(amg, HAS_LAPACK ? 1 : 3); break;
    case 14: HYPRE_BoomerAMGSetCycleType(amg, 2); break;
    case 15: HYPRE_BoomerAMGSetLogging(amg, 2); break;
    case 16: HYPRE_BoomerAMGSetMaxRowSum(amg, 0.01); break;
    case 17: HYPRE_BoomerAMGSetRelaxType(amg, 16); break;
    case 18: HYPRE_BoomerAMGSetSmoothType(amg, 5), HYPRE_BoomerAMGSetSmoothNumLevels(amg, 1); break;
    case 19: HYPRE_BoomerAMGSetSmoothType(amg, 5), HYPRE_BoomerAMGSetSmoothNumLevels(amg, 25); break;
    default: HYPRE_BoomerAMGSetOldDefault(amg);
    }
}

TEST(the_same_setup_is_skipped_and_keeps_every_bit_and_a_changed_setting_is_not)
{
    if (!start_keeping()) {
        return;
    }
    for (option = 0; option <= 20; option++) {
        given("option %d", option);
        step("same", NULL, flow());
        check_step("auto", lendable_option, flow(), "built");
        check_step("same", lendable_option, flow(), "kept");
    }
}

static void functions_in_runs(HYPRE_Solver amg)
{
    int rows = flow().rows, first = rows * rank / ranks, end = rows * (rank + 1) / ranks;
    HYPRE_Int *map = hypre_CTAlloc(HYPRE_Int, end - first, HYPRE_MEMORY_HOST);
    for (int i = first; i < end; i++) {
        map[i - first] = i / option % 2;
    }
    HYPRE_BoomerAMGSetNumFunctions(amg, 2);
    HYPRE_BoomerAMGSetDofFunc(amg, map);
}

TEST(the_map_of_functions_is_compared_by_its_contents)
{
    for (int round = 0; round < 4 && (round || start_keeping()); round++) {
        option = round % 2 ? 100 : 500;
        check_step("same", functions_in_runs, flow(), round < 2 ? "built" : "kept");
    }
}

static void unlendable_option(HYPRE_Solver amg)
{
    HYPRE_BigInt first_row = flow().rows * rank / ranks;
    switch (option) {
    case 0: HYPRE_BoomerAMGSetSmoothType(amg, 6), HYPRE_BoomerAMGSetSmoothNumLevels(amg, 1); break;
    case 1: HYPRE_BoomerAMGSetCycleRelaxType(amg, 19, 3); break;
    case 2: HYPRE_BoomerAMGSetAdditive(amg, 0); break;
    case 3: HYPRE_BoomerAMGSetRelaxType(amg, 3), HYPRE_BoomerAMGSetRelaxWt(amg, 0); break;
    case 4: HYPRE_BoomerAMGSetIsolatedFPoints(amg, is_last_rank(), &first_row); break;
    case 5: HYPRE_BoomerAMGSetCycleRelaxType(amg, HAS_LAPACK ? 199 : 19, 3); break;
    case 6: HYPRE_BoomerAMGSetSeqThreshold(amg, 200); break;
    default: HYPRE_BoomerAMGSetMaxLevels(amg, 1);
    }
}

TEST(settings_that_reuse_does_not_cover_are_left_to_hypre)
{
    for (option = 0; option <= 7 && start_keeping(); option++) {
        given("option %d", option);
        for (int round = 0; round < 2 && (HAS_LAPACK || option > 0); round++) {
            check_step("auto", unlendable_option, flow(), "built");
        }
    }
}

/* These fields stand in for those of a later release: lowsync names neither. */
static int hidden_array[4];

static void unnamed_field(HYPRE_Solver amg)
{
    hypre_ParAMGData *data = (hypre_ParAMGData *)amg;
    data->coorddim = option == 1;
    data->coordinates = option == 2 && is_last_rank() ? (float *)hidden_array : NULL;
}

TEST(a_field_that_lowsync_does_not_know_is_never_ignored)
{
    const char *actions[][2] = {{"built", "kept"}, {"built", "kept"}, {"built", "built"}};
    for (option = 0; option < 3 && (option || start_keeping()); option++) {
        given("option %d", option);
        CHECK_ACTION(step("same", unnamed_field, flow()), actions[option][0]);
        CHECK_ACTION(step("same", unnamed_field, flow()), actions[option][1]);
    }
}

TEST(one_bit_on_one_rank_makes_another_matrix)
{
    for (int is_halo = 0; is_halo <= (ranks > 1) && start_keeping(); is_halo++) {
        System s = assemble(flow());
        step_on("same", NULL, &s);
        hypre_CSRMatrix *block = is_halo ? s.A->offd : s.A->diag;
        if (is_last_rank()) {
            double *last = &block->data[block->i[s.local_rows] - 1];
            *last = nextafter(*last, 0);
        }
        CHECK_ACTION(step_like_fresh("same", NULL, &s), "built");
        discard(&s);
    }
}

TEST(a_new_size_or_partition_gets_its_own_hierarchy)
{
    Problem problems[] = {flow(), convection(SIDE + 1, 3, 0.5), diagonal(100, 3), flow()};
    problems[3].on_last_rank = true;
    for (int round = 0; round < 2 && (round || start_keeping()); round++) {
        for (int i = 0; i < COUNT(problems) - (ranks == 1); i++) {
            given("round %d, problem %d", round, i);
            check_step("same", NULL, problems[i], round ? "kept" : "built");
        }
    }
}

TEST(vectors_of_several_components_are_left_to_hypre)
{
    Problem problem = flow();
    problem.components = 2;
    /* hypre 2.26 has few smoothers for them. */
    option = 2;
    for (int round = 0; round < 2 && (round || start_keeping()); round++) {
        CHECK_ACTION(step("auto", lendable_option, problem), "built");
    }
}

/* One V-cycle by hypre's own call, as a norm. */
static double cycle_norm(HYPRE_Solver amg, System *s)
{
    fill(s->x, 0);
    CHECK(HYPRE_BoomerAMGSolve(amg, s->A, s->b, s->x) == 0);
    return norm(s->x);
}

TEST(a_borrowing_handle_can_be_queried_solved_with_and_set_up_again)
{
    if (!start_keeping()) {
        return;
    }
    System s = assemble(flow()), other = assemble(anisotropic(SIDE + 2, 10));
    step("same", NULL, flow());
    Handles h[] = {new_handles("off", NULL), new_handles("same", NULL)};
    double seen[2][5];
    HYPRE_Int *grids[2];
    for (int i = 0; i < 2; i++) {
        Step done = run_step(h[i], &s);
        CHECK(!strcmp(done.action, i ? "kept" : ""));
        LS(Destroy)(h[i].gmres);
        grids[i] = calloc((size_t)s.local_rows, sizeof *grids[i]);
        HYPRE_BoomerAMGGetGridHierarchy(h[i].amg, grids[i]);
        seen[i][0] = cycle_norm(h[i].amg, &s);

        HYPRE_Int cycles;
        HYPRE_BoomerAMGSetTol(h[i].amg, 1e-6);
        HYPRE_BoomerAMGSetMaxIter(h[i].amg, 50);
        seen[i][1] = cycle_norm(h[i].amg, &s);
        HYPRE_BoomerAMGGetNumIterations(h[i].amg, &cycles);
        HYPRE_BoomerAMGGetFinalRelativeResidualNorm(h[i].amg, &seen[i][2]);
        seen[i][3] = (double)cycles;

        HYPRE_BoomerAMGSetup(h[i].amg, other.A, other.b, other.x);
        seen[i][4] = cycle_norm(h[i].amg, &other);
        HYPRE_BoomerAMGDestroy(h[i].amg);
    }
    CHECK(!memcmp(seen[0], seen[1], sizeof seen[0]));
    CHECK(!memcmp(grids[0], grids[1], (size_t)s.local_rows * sizeof **grids));
    check_step("same", NULL, flow(), "kept");
    free(grids[0]), free(grids[1]);
    discard(&s), discard(&other);
}

TEST(handles_that_are_set_up_again_take_turns_between_matrices)
{
    if (!start_keeping()) {
        return;
    }
    Handles h = new_handles("same", production);
    for (int round = 0; round < 6; round++) {
        System s = assemble(round % 2 ? flow() : anisotropic(SIDE, 3));
        double fresh = step_on("off", production, &s).outcome.reported;
        Step done = run_step(h, &s);
        CHECK_ACTION(done, round < 2 ? "built" : "kept");
        CHECK_EQUAL(done.outcome.reported, fresh);
        discard(&s);
    }
    destroy(h);
}

TEST(handles_matrices_and_kept_hierarchies_go_in_any_order)
{
    enum { THINGS = 5, ORDERS = 120 };
    /* Every seventh of the orders. */
    for (int order = 0; order < ORDERS && start_keeping(); order += 7) {
        given("order %d", order);
        System first = assemble(flow()), second = assemble(times(3, flow()));
        Handles builder = new_handles("auto", NULL), borrower = new_handles("auto", NULL);
        run_step(builder, &first);
        CHECK_ACTION(run_step(borrower, &second), "refreshed");
        double expected = cycle_norm(borrower.amg, &second);
        int left[THINGS] = {0, 1, 2, 3, 4};
        for (int count = THINGS, code = order; count > 0; code /= count--) {
            int thing = left[code % count];
            left[code % count] = left[count - 1];
            switch (thing) {
            case 0: HYPRE_BoomerAMGDestroy(builder.amg); break;
            case 1: HYPRE_BoomerAMGDestroy(borrower.amg), borrower.amg = NULL; break;
            case 2: LS(Destroy)(builder.gmres), LS(Destroy)(borrower.gmres); break;
            case 3: discard(&first); break;
            default: LS(FreeHierarchies)();
            }
            if (borrower.amg) {
                CHECK_EQUAL(cycle_norm(borrower.amg, &second), expected);
            }
        }
        discard(&second);
    }
}

TEST(a_rank_that_frees_its_hierarchies_alone_leaves_none_waiting)
{
    for (int round = 0; round < 3 && (round || start_keeping()); round++) {
        check_step("same", NULL, flow(), round < 2 ? "built" : "kept");
        if (round == 0 && is_last_rank()) {
            LS(FreeHierarchies)();
        }
    }
}

TEST(ranks_that_differ_in_reuse_get_an_error)
{
    System s = assemble(flow());
    Handles h = new_handles(is_last_rank() ? "auto" : "off", NULL);
    CHECK((LS(Setup)(h.gmres, s.A, s.b, s.x) != 0) == (ranks > 1));
    HYPRE_ClearAllErrors();
    CHECK(LS(SetReuse)(h.gmres, "always") == BAD_ARGUMENT(2));
    CHECK_CONTAINS(LS(GetLastError)(), "off, same, auto");
    destroy(h);
    discard(&s);
}

TEST(six_hierarchies_are_kept_until_twenty_four_setups_pass_them_over)
{
    for (int others = 5; others <= 6 && start_keeping(); others++) {
        for (int i = 0; i <= others; i++) {
            step("same", NULL, shifted(4, i));
        }
        CHECK_ACTION(step("same", NULL, shifted(4, 0)), others < 6 ? "kept" : "built");
    }
    for (int passed = 23; passed <= 24 && start_keeping(); passed++) {
        for (int i = 0; i <= passed; i++) {
            step("same", NULL, shifted(4, i > 0));
        }
        CHECK_ACTION(step("same", NULL, shifted(4, 0)), passed < 24 ? "kept" : "built");
    }
}

TEST(a_hierarchy_whose_rows_and_settings_do_not_come_back_goes_soon)
{
    /* Four other Setups may pass, and more once the system has come back after as many. */
    for (int others = 4; others <= 5 && start_keeping(); others++) {
        for (int round = 0; round < 3; round++) {
            given("%d others, round %d", others, round);
            bool is_kept = round > (others == 5);
            CHECK_ACTION(step("same", NULL, shifted(5, 0)), is_kept ? "kept" : "built");
            for (int i = 0; i < others; i++) {
                step("same", NULL, shifted(4, 0));
            }
        }
    }
    /* With a new size at every time step, only the last one stays. */
    for (int sizes = 4; sizes <= 5 && start_keeping(); sizes++) {
        given("%d sizes", sizes);
        for (int i = 0; i < sizes; i++) {
            step("same", NULL, shifted(4 + i, 0));
        }
        CHECK_ACTION(step("same", NULL, shifted(2 + sizes, 0)), sizes < 5 ? "kept" : "built");
    }
}

#ifndef HYPRE_SEQUENTIAL

TEST(a_hierarchy_outlives_its_communicator_and_serves_the_next_with_the_same_ranks)
{
    for (int round = 0; round < 9 && (round || start_keeping()); round++) {
        /* All ranks, every second one, and all in reverse order. */
        int kind = round % 3;
        MPI_Comm comm;
        MPI_Comm_split(WORLD, kind == 1 ? rank % 2 : 0, kind == 2 ? -rank : rank, &comm);
        given("round %d", round);
        System s = assemble_on(comm, flow());
        bool is_new = round < (ranks == 1 ? 1 : 3);
        CHECK_ACTION(step_like_fresh("same", NULL, &s), is_new ? "built" : "kept");
        discard(&s);
        MPI_Comm_free(&comm);
    }
}

TEST(reuse_adds_no_reduction_to_a_setup_and_a_skipped_one_takes_one_in_all)
{
    System s = assemble(flow());
    const char *modes[] = {"off", "auto", "auto"};
    long reductions[3];
    for (int i = 0; i < 3 && (i || start_keeping()); i++) {
        Handles h = new_handles(modes[i], production);
        probes.reductions = 0;
        LS(Setup)(h.gmres, s.A, s.b, s.x);
        reductions[i] = probes.reductions;
        CHECK(i == 0 || reductions[i] == (i == 1 ? reductions[0] : 1));
        destroy(h);
    }
    discard(&s);
}

#endif

TEST(memory_is_flat_over_a_thousand_time_steps)
{
    enum { WARM_UP = 100, STEPS = 1000 };
    if (ranks > 2) {
        skip("two ranks show it");
    }
    if (!start_keeping() || skipped_under_valgrind()) {
        return;
    }
    double heap = 0;
    int seen[3] = {0};
    for (int i = -WARM_UP; i < STEPS; i++) {
        heap = i == 0 ? heap_bytes() : heap;
        /* Five steps of a size, with two of each kind of change. */
        const double factors[] = {1, 1, 1.01, 3, 3.01};
        int n = i + WARM_UP;
        Problem problem = times(factors[n % 5], convection(8 + n / 5 % 10, 2, 0.5));
        const char *action = step("auto", NULL, problem).action;
        seen[!strcmp(action, "kept") ? 1 : !strcmp(action, "refreshed") ? 2 : 0]++;
    }
    CHECK_AT_MOST(heap_bytes() - heap, 16 * STEPS);
    CHECK(seen[0] >= STEPS / 5 && seen[1] >= STEPS / 2 && seen[2] >= STEPS / 5);
    double full = heap_bytes();
    LS(FreeHierarchies)();
    CHECK(heap_bytes() < full - 10000);
}
