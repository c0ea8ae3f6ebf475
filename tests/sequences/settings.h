/* The random choices of a sequence: grids, how they change, and the solvers' settings. */
#ifndef SETTINGS_H
#define SETTINGS_H

#include "callers.h"

void start_drawing(uint64_t seed);
/* One of 0 to count - 1. */
int draw(int count);
bool one_in(int count);
/* Adds a line to the sequence's list of calls. */
__attribute__((format(printf, 1, 2))) void note(const char *format, ...);
/* MEMORY=device, which also leaves out the settings that hypre has only on the host. */
bool is_on_device(void);

Grid draw_grid(void);
/* Mostly not at all or a little, and now and then abruptly. */
void evolve(Grid *grid);

/* BoomerAMG's settings at Create. */
typedef struct {
    bool is_production, keeps_transpose, has_ilu;
    int relax, sweeps, order, coarsening, levels, coarse_relax;
} Style;

Style draw_style(void);
/* All but ILU, with which hypre cannot destroy a handle that was never set up. */
void apply_style(HYPRE_Solver amg, Style style);
/* Calls one setter that hypre allows on a handle with so many Setups behind it. */
void change_a_setting(HYPRE_Solver amg, const Style *style, int setups);
void choose_stopping(Solver *solver);

#endif
