// hypre includes it, and uses none of it.
