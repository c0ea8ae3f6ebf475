#include "settings.h"

static uint64_t state;

void start_drawing(uint64_t seed)
{
    state = seed;
}

int draw(int count)
{
    return (int)((state = scramble(state)) >> 33) % count;
}

bool one_in(int count)
{
    return draw(count) == 0;
}

#define ONE_OF(...) ((double[]){__VA_ARGS__}[draw(COUNT(((double[]){__VA_ARGS__})))])

bool is_on_device(void)
{
    return getenv("MEMORY") && strcmp(getenv("MEMORY"), "device") == 0;
}

Grid draw_grid(void)
{
    Grid g = {.is_cube = one_in(3), .scale = 1};
    /* The emulated device is slow. */
    int sizes = is_on_device() ? 1 : 4;
    g.side = g.is_cube ? 6 + draw(sizes) : one_in(8) ? 3 : 12 + draw(4 * sizes);
    g.partition = one_in(2) ? EVEN : (Partition)draw(PARTITIONS);
    g.wind = one_in(5) ? 0.5 : 0;
    g.contrast = ONE_OF(1.2, 2, 2, 30, 1000);
    g.radius = one_in(2) ? 1.5 : g.side / 4.0;
    return g;
}

void evolve(Grid *g)
{
    switch (draw(16)) {
    case 0: g->scale = ONE_OF(1, 1.2, 3, 1e-6); break;
    case 1: g->shift = ONE_OF(0, 0, 0.1, 100, 200); break;
    case 2: g->contrast = ONE_OF(1.2, 2, 30, 1000); break;
    case 3: g->has_links = !g->has_links; break;
    case 4: case 5: case 6: g->offset = fmod(g->offset + 0.3, 3); break;
    case 7: case 8: case 9: g->contrast *= 1.02; break;
    }
}

Style draw_style(void)
{
    Style s = {.is_production = one_in(3), .coarsening = 8};
    s.keeps_transpose = one_in(2);
    s.sweeps = 1 + draw(2);
    s.levels = (int)ONE_OF(25, 25, 25, 25, 25, 4, 3, 2, 1);
    if (is_on_device()) {
        s.relax = (int)ONE_OF(7, 11, 12, 18);
        return s;
    }
    /* -1 leaves hypre's default. */
    s.relax = (int)ONE_OF(-1, -1, 0, 3, 6, 6, 7, 8, 11, 11, 12, 13, 16, 16, 18, 18);
    s.order = one_in(3);
    s.coarsening = (int)ONE_OF(6, 8, 10);
    s.has_ilu = one_in(6) && s.levels > 1;
    /* A single level runs `relax`, with what Setup prepared for the coarsest one. */
    s.coarse_relax = !one_in(6) ? 0 : s.relax > 6 ? s.relax : 6;
    return s;
}

#define SET(name, ...)                                                                             \
    do {                                                                                           \
        double value = __VA_ARGS__;                                                                \
        note("    Set" #name " %g", value);                                                        \
        HYPRE_BoomerAMGSet##name(amg, value);                                                      \
    } while (0)

void apply_style(HYPRE_Solver amg, Style s)
{
    note("    production %d, relax %d, %d sweep(s), order %d, coarsening %d, %d levels, ILU %d, "
         "coarse relax %d, transpose %d", s.is_production, s.relax, s.sweeps, s.order, s.coarsening,
         s.levels, s.has_ilu, s.coarse_relax, s.keeps_transpose);
    if (s.is_production) {
        set_production_pressure(amg);
    }
    if (s.relax >= 0) {
        HYPRE_BoomerAMGSetRelaxType(amg, s.relax);
    }
    if (s.relax == 0 || s.relax == 7) {
        HYPRE_BoomerAMGSetRelaxWt(amg, 0.7);
    }
    if (s.coarse_relax) {
        HYPRE_BoomerAMGSetCycleRelaxType(amg, s.coarse_relax, 3);
    }
    HYPRE_BoomerAMGSetNumSweeps(amg, s.sweeps);
    HYPRE_BoomerAMGSetRelaxOrder(amg, s.order);
    HYPRE_BoomerAMGSetCoarsenType(amg, s.coarsening);
    HYPRE_BoomerAMGSetMaxLevels(amg, s.levels);
    HYPRE_BoomerAMGSetKeepTranspose(amg, s.keeps_transpose);
}

void change_a_setting(HYPRE_Solver amg, const Style *style, int setups)
{
    switch (draw(is_on_device() ? 6 : 10)) {
    case 0: SET(NumSweeps, 1 + draw(3)); break;
    case 1: SET(RelaxWt, ONE_OF(0.6, 0.8)); break;
    case 2: SET(CycleType, 1 + draw(2)); break;
    case 3: SET(StrongThreshold, ONE_OF(0.25, 0.5, 0.9)); break;
    case 4: SET(PMaxElmts, ONE_OF(1, 2, 4)); break;
    case 5: SET(MaxCoarseSize, ONE_OF(9, 40)); break;
    case 6: SET(RelaxOrder, draw(2)); break;
    case 7: SET(CoarsenType, ONE_OF(6, 8, 10)); break;
    default:
        /* These smoothers need nothing from Setup. The call also asks for elimination on the
         * coarsest level, which hypre prepares late only if no earlier Setup prepared another. */
        if (CAN_ELIMINATE_LATE && setups <= 1 && style->levels > 2) {
            SET(RelaxType, ONE_OF(3, 6));
        } else {
            int leg = 1 + draw(2);
            note("    SetCycleRelaxType 6, %d", leg);
            HYPRE_BoomerAMGSetCycleRelaxType(amg, 6, leg);
        }
    }
}

void choose_stopping(Solver *s)
{
    s->tolerance = ONE_OF(1e-5, 1e-5, 1e-8, 1e-8, 1e-8, 0);
    s->limit = s->tolerance == 0 || one_in(8) ? 1 + draw(6) : 100;
    s->v_cycles = one_in(8) ? 2 : 1;
}
