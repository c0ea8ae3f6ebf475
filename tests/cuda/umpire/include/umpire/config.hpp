/* A mock of what hypre's headers take from Umpire's, which no distribution packages. */
#define UMPIRE_VERSION_MAJOR 2025
