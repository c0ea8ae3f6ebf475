/* Orders of calls that could crash, hang or leak. */
#include "callers.h"

static Solver with_relax(Caller caller, int relax, int order)
{
    Solver solver = new_solver(caller);
    HYPRE_BoomerAMGSetRelaxType(solver.amg, relax);
    HYPRE_BoomerAMGSetRelaxOrder(solver.amg, order);
    return solver;
}

/* hypre makes a matrix's halo pattern in its first product, which a zero guess does not need. */
SEQUENCE(a_solve_takes_a_matrix_that_was_never_multiplied)
{
    const int relaxes[] = {0, 5, 17, 18, 11};
    EACH_CALLER(caller) {
        for (int i = 0; i < COUNT(relaxes) && caller < AMG_ALONE; i++) {
            given("relax %d", relaxes[i]);
            Solver solver = with_relax(caller, relaxes[i], 1);
            System first = assemble((Grid){.side = 16}), second = assemble(first.grid);
            set_up(&solver, &first);
            discard(&first);
            solve(&solver, &second);
            destroy(&solver);
            discard(&second);
        }
    }
}

/* Nor does the Setup of a single level make that pattern. */
SEQUENCE(a_single_level_is_set_up_for_a_matrix_that_was_never_multiplied)
{
    for (int i = 0; i < 4; i++) {
        Solver solver = with_relax(i / 2 ? BICGSTAB : DIRECT_SETUP, i % 2 ? 0 : 18, 1);
        HYPRE_BoomerAMGSetMaxLevels(solver.amg, 1);
        time_step(solver, (Grid){.side = 12});
    }
}

/* With three components, hypre widens the halo patterns in place. */
static void with_three_components(const System *s, HYPRE_Solver amg)
{
    HYPRE_ParVector u = new_vector(s->A, 3), v = new_vector(s->A, 3);
    HYPRE_ParVectorSetConstantValues(u, 1);
    if (amg) {
        HYPRE_BoomerAMGSolve(amg, s->A, u, v);
    } else {
        HYPRE_ParCSRMatrixMatvec(1, s->A, u, 0, v);
    }
    double square = dot(v, v), expected = hypres(square);
    CHECK_NEAR(square, expected, (amg && reuse_is("auto") ? 0.1 : 1e-10) * expected);
    HYPRE_ParVectorDestroy(u);
    HYPRE_ParVectorDestroy(v);
}

SEQUENCE(a_solve_follows_a_product_with_three_components)
{
    if (HYPRE_RELEASE_NUMBER < 30000) {
        return skip("this hypre does not change a halo pattern's width");
    }
    EACH_CALLER(caller) {
        Solver solver = with_relax(caller, 18, 0);
        System s = assemble((Grid){.side = 24});
        set_up(&solver, &s);
        for (int round = 0; round < 2; round++) {
            with_three_components(&s, NULL);
            solve(&solver, &s);
        }
        destroy(&solver);
        discard(&s);
    }
}

SEQUENCE(time_steps_follow_a_v_cycle_with_three_components)
{
    if (HYPRE_RELEASE_NUMBER < 30000) {
        return skip("this hypre does not resize a hierarchy's vectors");
    }
    EACH_CALLER(caller) {
        for (int step = 0; step < 4; step++) {
            given("time step %d", step);
            Solver solver = with_relax(caller, 18, 0);
            HYPRE_BoomerAMGSetCycleRelaxType(solver.amg, 18, 3);
            System s = assemble((Grid){.side = 24, .scale = pow(1.5, step / 2 + step % 2)});
            set_up(&solver, &s);
            solve(&solver, &s);
            HYPRE_BoomerAMGSetTol(solver.amg, 0);
            HYPRE_BoomerAMGSetMaxIter(solver.amg, 1);
            with_three_components(&s, solver.amg);
            destroy(&solver);
            discard(&s);
        }
    }
}

/* The shifted matrices do not coarsen, and eliminating them would take 134 MB. */
SEQUENCE(a_handle_that_once_eliminated_does_not_eliminate_a_large_level)
{
    for (Caller caller = GMRES; caller <= PCG; caller += PCG) {
        Solver solver = new_solver(caller);
        double before = heap_bytes();
        for (int step = 0; step < 4; step++) {
            given("time step %d", step);
            System s = assemble((Grid){.side = 64, .shift = 100 * step});
            set_up(&solver, &s);
            solve(&solver, &s);
            double held = heap_bytes() - before;
            CHECK_AT_MOST(held, hypres(held) + 10e6);
            discard(&s);
        }
        destroy(&solver);
    }
}

SEQUENCE(a_handle_with_block_interpolation_is_set_up_again)
{
    EACH_CALLER(caller) {
        Solver solver = new_solver(caller);
        HYPRE_BoomerAMGSetInterpType(solver.amg, 10);
        HYPRE_BoomerAMGSetNumFunctions(solver.amg, 2);
        HYPRE_BoomerAMGSetNodal(solver.amg, 1);
        System s = assemble((Grid){.side = 12});
        for (int round = 0; round < 3; round++) {
            set_up(&solver, &s);
            solve(&solver, &s);
        }
        destroy(&solver);
        discard(&s);
    }
}

/* Gives the entries to a matrix of the program's own, whatever the flags on ownership say. */
static void take_entries(hypre_ParCSRMatrix *to, hypre_ParCSRMatrix **from)
{
    hypre_CSRMatrix *parts[][2] = {{to->diag, (*from)->diag}, {to->offd, (*from)->offd}};
    for (int i = 0; i < 2; i++) {
        hypre_TFree(parts[i][0]->data, HYPRE_MEMORY_HOST);
        parts[i][0]->data = parts[i][1]->data;
        parts[i][1]->data = NULL;
    }
    hypre_ParCSRMatrixDestroy(*from);
    *from = NULL;
}

/* PETSc's PCHMG has BoomerAMG build the levels, and then takes them for a multigrid of its own. */
SEQUENCE(a_program_takes_the_levels_out_of_the_handle)
{
    for (int step = 0; step < 4; step++) {
        given("time step %d", step);
        Solver solver = new_solver(OWN_LOOP);
        System s = assemble((Grid){.side = 16, .scale = step < 3 ? 1 : 1.1});
        set_up(&solver, &s);
        hypre_ParAMGData *amg = (hypre_ParAMGData *)solver.amg;
        hypre_ParCSRMatrix **levels[] = {&amg->A_array[1], &amg->P_array[0]}, *taken[2];
        for (int i = 0; i < 2; i++) {
            take_entries(taken[i] = hypre_ParCSRMatrixClone(*levels[i], 1), levels[i]);
        }
        destroy(&solver);
        for (int i = 0; i < 2; i++) {
            double norm = hypre_ParCSRMatrixFnorm(taken[i]);
            CHECK_EQUAL(norm, hypres(norm));
            hypre_CSRMatrixSetConstantValues(taken[i]->diag, NAN);
            hypre_ParCSRMatrixDestroy(taken[i]);
        }
        discard(&s);
    }
}

static int count_deletion(MPI_Comm comm, int key, void *count, void *state)
{
    (void)comm, (void)key, (void)state;
    ++*(int *)count;
    return MPI_SUCCESS;
}

/* Libraries hang their finalize hooks on such attributes. */
SEQUENCE(the_programs_attributes_are_never_copied_or_deleted)
{
    int key, deletions = 0;
    MPI_Comm_create_keyval(MPI_COMM_DUP_FN, count_deletion, &key, NULL);
    MPI_Comm_set_attr(MPI_COMM_SELF, key, &deletions);
    MPI_Comm_set_attr(WORLD, key, &deletions);
    for (int step = 0; step < 8; step++) {
        Solver solver = new_solver(step < 4 ? GMRES : PCG);
        if (step % 2) {
            HYPRE_BoomerAMGSetCycleRelaxType(solver.amg, 6, 3);
        }
        time_step(solver, (Grid){.side = 16});
    }
    forget_hierarchies();
    CHECK_EQUAL(deletions, hypres(deletions));
    MPI_Comm_delete_attr(WORLD, key);
    MPI_Comm_delete_attr(MPI_COMM_SELF, key);
    MPI_Comm_free_keyval(&key);
}

/* Runs time steps, and checks that their second half holds on to no more than it does with hypre. */
static void check_flat(void (*run_step)(int step, int choice), int choice)
{
    enum { STEPS = 40 };
    double heap = 0, communicators = 0;
    for (int step = 0; step < STEPS; step++) {
        given("choice %d, time step %d", choice, step);
        if (step == STEPS / 2) {
            heap = heap_bytes(), communicators = probes.communicators;
        }
        run_step(step, choice);
    }
    heap = heap_bytes() - heap, communicators = probes.communicators - communicators;
    /* One hierarchy takes about 0.3 MB. */
    CHECK_AT_MOST(heap, hypres(heap) + 0.6e6);
    CHECK_AT_MOST(communicators, hypres(communicators) + 1);
}

static void step_with_a_late_elimination(int step, int choice)
{
    Solver solver = new_solver(choice / 4 ? BICGSTAB : GMRES);
    HYPRE_BoomerAMGSetMaxLevels(solver.amg, 4 - choice % 2);
    System s = assemble((Grid){.side = 24, .partition = choice / 2 % 2 ? FIRST_RANK_EMPTY : EVEN,
                               .scale = 1 + step / 2 % 2});
    set_up(&solver, &s);
    if (choice % 2) {
        HYPRE_BoomerAMGSetRelaxType(solver.amg, 6);
    } else {
        HYPRE_BoomerAMGSetCycleRelaxType(solver.amg, 9, 3);
    }
    solve(&solver, &s);
    destroy(&solver);
    discard(&s);
}

SEQUENCE(a_coarse_solver_that_is_set_after_setup_leaks_nothing)
{
    if (!CAN_ELIMINATE_LATE) {
        return skip("this hypre aborts on such a setting");
    }
    for (int choice = 0; choice < 8; choice += choice < 3 ? 1 : 4) {
        check_flat(step_with_a_late_elimination, choice);
    }
}

static void step_on_a_communicator_that_stays(int step, int caller)
{
    (void)step;
    MPI_Comm comm;
    HYPRE_Solver amg;
    MPI_Comm_dup(WORLD, &comm);
    HYPRE_BoomerAMGCreate(&amg);
    Solver solver = new_solver_on(comm, (Caller)caller, amg);
    System s = assemble_on(comm, (Grid){.side = 32});
    set_up(&solver, &s);
    solve(&solver, &s);
    destroy(&solver);
    discard(&s);
}

SEQUENCE(communicators_that_are_never_freed_hold_no_hierarchies)
{
    check_flat(step_on_a_communicator_that_stays, GMRES);
}

/* As when two libraries in one program each start and end hypre. */
SEQUENCE(handles_outlive_an_end_and_a_new_start_of_hypre)
{
    for (int step = 0; step < 6; step++) {
        given("time step %d", step);
        Solver solver = new_solver(step < 3 ? GMRES : PCG);
        System s = assemble((Grid){.side = 48, .contrast = step % 3 ? 30 : 1, .radius = 1.5});
        solver.is_tight = true;
        set_up(&solver, &s);
        if (step % 3 == 1) {
            HYPRE_Finalize();
            HYPRE_Init();
            HYPRE_SetMemoryLocation(HYPRE_MEMORY_HOST);
            HYPRE_SetExecutionPolicy(HYPRE_EXEC_HOST);
        }
        solve(&solver, &s);
        destroy(&solver);
        discard(&s);
    }
}

static HYPRE_Solver survivors[4];

static void destroy_survivors(void)
{
    for (int i = 0; i < COUNT(survivors); i++) {
        HYPRE_BoomerAMGDestroy(survivors[i]);
    }
}

/* As a static C++ object does. Without elimination, hypre's Destroy makes no MPI call. */
SEQUENCE(boomeramg_is_destroyed_after_mpi_has_ended)
{
    System s = assemble((Grid){.side = 16});
    for (int i = 0; i < COUNT(survivors); i++) {
        Solver solver = new_solver(i < 2 ? GMRES : PCG);
        HYPRE_BoomerAMGSetCycleRelaxType(survivors[i] = solver.amg, 6, 3);
        set_up(&solver, &s);
        solve(&solver, &s);
        destroy_krylov(&solver);
    }
    discard(&s);
    atexit(destroy_survivors);
}
