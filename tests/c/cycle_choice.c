/* Whose V-cycle runs: hypre's for all that lowsync does not know, and never a stale one. */
#include "support/amg.h"
#include "support/probes.h"

static void set_relax_points(HYPRE_Solver amg)
{
    HYPRE_Int **points = hypre_CTAlloc(HYPRE_Int *, 4, HYPRE_MEMORY_HOST);
    for (int leg = 0; leg < 4; leg++) {
        points[leg] = hypre_CTAlloc(HYPRE_Int, 1, HYPRE_MEMORY_HOST);
    }
    HYPRE_BoomerAMGSetGridRelaxPoints(amg, points);
}

#define SET(name, ...) HYPRE_BoomerAMGSet##name(amg, __VA_ARGS__)

/* Applies one unknown setting, and returns a word of its cause, or null after the last. */
static const char *set_unsupported(HYPRE_Solver amg, int which)
{
    switch (which) {
    case 0: return SET(MaxIter, 2), "MaxIter";
    case 1: return SET(Logging, 2), "Logging";
    case 2: return SET(CycleType, 2), "CycleType";
    case 3: return SET(FCycle, 1), "FCycle";
    case 4: return SET(Additive, 0), "Additive";
    case 5: return SET(MultAdditive, 0), "MultAdditive";
    case 6: return SET(Simple, 0), "Simple";
    case 7: return SET(RelaxType, 5), "RelaxType";
    case 8: return SET(RelaxType, 17), "RelaxType";
    case 9: return SET(CycleRelaxType, 0, 1), "RelaxType";
    case 10: return SET(SmoothType, 5), SET(SmoothNumLevels, 1), "SmoothNumLevels";
    case 11: return set_relax_points(amg), "GridRelaxPoints";
    case 12: return SET(Restriction, HAS_LAPACK ? 1 : 3), "Restriction";
    case 13: return SET(RelaxType, 0), "RelaxType";
    case 14: return SET(RelaxType, 1), "RelaxType";
    case 15: return SET(RelaxType, 16), "RelaxType";
    case 16: return SET(CycleRelaxType, 0, 2), "RelaxType";
    case 17: return SET(CycleRelaxType, 0, 3), "RelaxType";
    case 18: return SET(RelaxType, 0), SET(RelaxOrder, 1), "RelaxType";
    case 19:
        SET(NumFunctions, 2), SET(Nodal, 1), SET(RelaxType, 3);
        return SET(InterpType, 10), "block";
    case 20:
        hypre_ParAMGDataPartialCycleCoarsestLevel((hypre_ParAMGData *)amg) = 1;
        hypre_ParAMGDataPartialCycleControl((hypre_ParAMGData *)amg) = 0;
        return "partial";
    case 21: return ranks > 1 ? (SET(SeqThreshold, 100), "SeqThreshold") : NULL;
    default: return NULL;
    }
}

TEST(each_unsupported_setting_reaches_hypre)
{
    System s = assemble(convection(20, 2, 1));
    const char *cause = "";
    for (int which = 0; cause; which++) {
        HYPRE_Solver amg = new_cycle(), solver = new_solver_with(amg, 5, 0);
        if ((cause = set_unsupported(amg, which))) {
            given("setting %d", which);
            CHECK_AT_MOST(angle_to_hypres_cycle(solver, amg, &s), 1e-14);
            CHECK_CONTAINS(cycle_of(solver), cause);
        }
        LS(Destroy)(solver);
        HYPRE_BoomerAMGDestroy(amg);
    }
    discard(&s);
}

TEST(boomeramg_prints_and_judges_its_own_cycles_when_asked)
{
    System s = assemble(convection(12, 2, 1));
    HYPRE_Solver amg = new_cycle(), solver = new_solver_with(amg, 30, 1e-8);
    SET(PrintLevel, 2);
    begin_capture(stdout);
    LS(Solve)(solver, s.A, s.b, s.x);
    char *text = end_capture();
    CHECK(rank > 0 || strstr(text, "Average Convergence Factor"));
    CHECK_CONTAINS(cycle_of(solver), "PrintLevel");
    free(text);
    SET(PrintLevel, 0), SET(Tol, 1e-3);
    fill(s.x, 0);
    CHECK_EQUAL(LS(Solve)(solver, s.A, s.b, s.x), HYPRE_ERROR_CONV);
    HYPRE_ClearAllErrors();
    CHECK_CONTAINS(cycle_of(solver), "Tol");
    LS(Destroy)(solver);
    HYPRE_BoomerAMGDestroy(amg);
    discard(&s);
}

/* The padding after a field stands in for a field that a later hypre might put there. */
static void set_unknown_field(HYPRE_Solver amg, bool is_set)
{
    hypre_ParAMGData *data = (hypre_ParAMGData *)amg;
    char *padding = data->plot_filename + sizeof data->plot_filename;
    CHECK(padding < (char *)&data->coorddim);
    *padding = is_set;
}

TEST(a_field_that_lowsync_does_not_know_reaches_hypre)
{
    System s = assemble(convection(12, 2, 1));
    HYPRE_Solver amg = new_cycle(), solver = new_solver_with(amg, 30, 1e-8);
    set_unknown_field(amg, true);
    CHECK(solve(solver, &s).converged);
    CHECK_CONTAINS(cycle_of(solver), "newer than lowsync");
    LS(Destroy)(solver);
    HYPRE_BoomerAMGDestroy(amg);
    discard(&s);
}

/* hypre's restriction reads a kept transpose, and so does our interpolation. Spoiling it makes the
 * two cycles differ, as a changed smoother in a later hypre would. */
TEST(cycles_that_differ_when_first_compared_stay_hypres)
{
    System s = assemble(convection(20, 2, 1));
    HYPRE_Solver amg = new_cycle(), solver = new_solver_with(amg, 30, 1e-8);
    SET(KeepTranspose, 1), SET(NumSweeps, 7);
    LS(Setup)(solver, s.A, s.b, s.x);
    hypre_CSRMatrix *r = hypre_ParCSRMatrixDiagT(hypre_ParAMGDataPArray((hypre_ParAMGData *)amg)[0]);
    if (is_last_rank()) {
        hypre_CSRMatrixData(r)[0] *= 2;
    }
    for (int round = 0; round < 2; round++) {
        CHECK_AT_MOST(angle_to_hypres_cycle(solver, amg, &s), 1e-14);
        CHECK_CONTAINS(cycle_of(solver), "differed");
        LS(Setup)(solver, s.A, s.b, s.x);
    }
    LS(Destroy)(solver);
    HYPRE_BoomerAMGDestroy(amg);
    discard(&s);
}

static HYPRE_Int wrapped(HYPRE_Solver amg, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                         HYPRE_ParVector x)
{
    return HYPRE_BoomerAMGSolve(amg, A, b, x);
}

TEST(one_ranks_objection_holds_for_all)
{
    System s = assemble(convection(20, 2, 1));
    const char *causes[] = {"newer", "LOWSYNC_AMG_CYCLE", "LOWSYNC_AMG_CYCLE", "another"};
    for (int which = 0; which < COUNT(causes); which++) {
        given("objection %d", which);
        if (which == 2 && is_last_rank()) {
            setenv("LOWSYNC_AMG_CYCLE", "hypre", 1);
        }
        HYPRE_Solver amg = new_cycle(), solver = new_solver_with(amg, 30, 1e-8);
        unsetenv("LOWSYNC_AMG_CYCLE");
        bool is_wrapped = which == 3 && is_last_rank();
        if (which == 0 && is_last_rank()) {
            set_unknown_field(amg, true);
        } else if (which == 1 && is_last_rank()) {
            LS(SetAMGCycle)(solver, "hypre");
        } else if (is_wrapped) {
            LS(SetPrecond)(solver, wrapped, HYPRE_BoomerAMGSetup, amg);
        }
        CHECK(solve_afresh(solver, &s).converged);
        CHECK(is_wrapped ? !*cycle_of(solver) : strstr(cycle_of(solver), causes[which]) != NULL);
        LS(Destroy)(solver);
        HYPRE_BoomerAMGDestroy(amg);
    }
    discard(&s);
}

TEST(choosing_the_cycle_takes_no_reduction_once_it_was_compared)
{
    System s = assemble(convection(20, 2, 1));
    HYPRE_Solver amg = new_cycle(), solver = new_solver_with(amg, 30, 1e-8);
    SET(CycleRelaxType, 8, 3);
    solve(solver, &s);
    long reductions[2];
    for (int i = 0; i < 2; i++) {
        LS(SetAMGCycle)(solver, i ? "hypre" : "auto");
        fill(s.x, 0);
        long before = probes.reductions;
        LS(Solve)(solver, s.A, s.b, s.x);
        reductions[i] = probes.reductions - before;
    }
    CHECK_EQUAL(reductions[0], reductions[1]);
    LS(Destroy)(solver);
    HYPRE_BoomerAMGDestroy(amg);
    discard(&s);
}

TEST(the_cycle_follows_whatever_the_program_changes_between_solves)
{
    System s = assemble(convection(24, 2, 1)), other = assemble(convection(24, 2, 3));
    HYPRE_Solver amg = new_cycle(), solver = new_solver_with(amg, 5, 0);
    for (int change = 0; change < 6; change++) {
        given("change %d", change);
        if (change == 1) {
            hypre_CSRMatrixData(hypre_ParCSRMatrixDiag(s.A))[0] *= 3;
        } else if (change == 2) {
            SET(RelaxType, 12), SET(NumSweeps, 2);
        } else if (change == 3) {
            SET(StrongThreshold, 0.7), SET(RelaxType, 18);
            HYPRE_BoomerAMGSetup(amg, s.A, s.b, s.x);
        } else if (change == 5) {
            SET(MaxLevels, 1);
            HYPRE_BoomerAMGSetup(amg, s.A, s.b, s.x);
        }
        CHECK_AT_MOST(angle_to_hypres_cycle(solver, amg, change == 4 ? &other : &s), 1e-12);
        CHECK_CONTAINS(cycle_of(solver), "lowsync");
    }
    LS(Destroy)(solver);
    HYPRE_BoomerAMGDestroy(amg);
    discard(&other);
    discard(&s);
}

/* These smoothers of hypre's expect an earlier product to have prepared A's exchanges. */
TEST(a_zero_guess_solves_with_a_matrix_that_has_never_been_multiplied)
{
    const int types[] = {0, 5, 17, 18};
    for (int i = 0; i < COUNT(types); i++) {
        given("relax type %d", types[i]);
        System s = assemble(convection(20, 2, 1)), fresh = assemble(convection(20, 2, 1));
        HYPRE_Solver amg = new_cycle(), solver = new_solver_with(amg, 30, 1e-8);
        SET(RelaxType, types[i]), SET(RelaxOrder, 1);
        LS(SetAMGCycle)(solver, "hypre");
        LS(Setup)(solver, s.A, s.b, s.x);
        CHECK_EQUAL(LS(Solve)(solver, fresh.A, fresh.b, fresh.x), 0);
        CHECK_AT_MOST(residual_norm(&fresh), 1e-8 * norm(fresh.b));
        LS(Destroy)(solver);
        HYPRE_BoomerAMGDestroy(amg);
        discard(&fresh);
        discard(&s);
    }
}

TEST(a_zero_guess_solves_after_a_product_with_several_components)
{
    if (HYPRE_RELEASE_NUMBER < 30200 && ranks > 1) {
        skip("this hypre's own product cannot go back to one component");
        return;
    }
    Problem problem = convection(20, 2, 1);
    System s = assemble(problem);
    problem.components = 3;
    System wide = assemble(problem);
    HYPRE_Solver amg = new_cycle(), solver = new_solver_with(amg, 30, 1e-8);
    HYPRE_Int iterations = solve(solver, &s).iterations;
    HYPRE_ParCSRMatrixMatvec(1, s.A, wide.b, 0, wide.x);
    Outcome o = solve_afresh(solver, &s);
    CHECK_CONVERGED(o, iterations);
    LS(Destroy)(solver);
    HYPRE_BoomerAMGDestroy(amg);
    discard(&wide);
    discard(&s);
}

static System *modified;
static bool is_meddling;

/* Between known settings, unknown ones on one rank alone, and a new hierarchy. */
static HYPRE_Int meddle(HYPRE_Solver amg, HYPRE_Int iteration, HYPRE_Real residual)
{
    (void)residual;
    if (is_meddling) {
        SET(RelaxType, iteration % 2 ? 18 : 13);
        set_unknown_field(amg, iteration == 2 && is_last_rank());
    }
    if (is_meddling && iteration == 3) {
        SET(StrongThreshold, 0.7);
        HYPRE_BoomerAMGSetup(amg, modified->A, modified->b, modified->x);
    }
    return 0;
}

TEST(the_cycle_follows_modify_pc)
{
    System s = assemble(convection(24, 2, 1));
    modified = &s;
    HYPRE_ParVector theirs = new_vector(&s, 0);
    for (int round = 0; round < 4; round++) {
        is_meddling = round >= 2;
        bool is_ours = round % 2;
        HYPRE_Solver amg = new_cycle(), solver = new_solver_with(amg, 30, 0);
        SET(RelaxType, 18);
        LS(SetMaxIter)(solver, 6);
        LS(SetModifyPC)(solver, meddle);
        LS(SetAMGCycle)(solver, is_ours ? "auto" : "hypre");
        solve_afresh(solver, &s);
        if (is_ours) {
            CHECK_AT_MOST(distance(s.x, theirs) / norm(theirs), 1e-11);
            CHECK(is_meddling || !strcmp(cycle_of(solver), "lowsync"));
        }
        HYPRE_ParVectorCopy(s.x, theirs);
        LS(Destroy)(solver);
        HYPRE_BoomerAMGDestroy(amg);
    }
    HYPRE_ParVectorDestroy(theirs);
    discard(&s);
}

TEST(a_bad_name_for_the_cycle_is_an_error)
{
    HYPRE_Solver solver = new_solver(5, 0);
    CHECK_EQUAL(LS(SetAMGCycle)(solver, "ours"), BAD_ARGUMENT(2));
    CHECK_CONTAINS(LS(GetLastError)(), "auto, hypre");
    HYPRE_ClearAllErrors();
    LS(Destroy)(solver);
}
