/* The header's inline functions, as symbols for Rust. */
#include "../presets/nalu_wind.h"
#include "shim.h"

void lowsync_preset_pressure(HYPRE_Solver amg)
{
    set_production_pressure(amg);
}

void lowsync_preset_momentum(HYPRE_Solver amg)
{
    set_production_momentum(amg);
}
