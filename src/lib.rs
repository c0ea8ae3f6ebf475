//! Low-synchronization GMRES for hypre.
