// Without cuSPARSE, hypre's ILU refuses to run even on the host, where it uses none of it.
#include "_hypre_parcsr_ls.h"

#define HYPRE_USING_CUSPARSE
#include "par_ilu_setup.c"
