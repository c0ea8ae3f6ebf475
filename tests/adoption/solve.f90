! A tridiagonal system through hypre's Fortran interface. Usage: solve gmres|flexgmres|cogmres
program solve
   implicit none
   ! The module would have to come from the same release of the compiler.
   include 'mpif.h'
   integer, parameter :: rows = 200, parcsr = 5555, diagonal_scaling = 1
   integer(8) :: ij, a, b, x, solver
   integer :: rank, first, last, row, column, iterations, flag, solve_flag
   character(16) :: family

   call get_command_argument(1, family)
   call MPI_Init(flag)
   call HYPRE_Init(flag)
   call MPI_Comm_rank(MPI_COMM_WORLD, rank, flag)
   first = rank*rows
   last = first + rows - 1

   call HYPRE_IJMatrixCreate(MPI_COMM_WORLD, first, last, first, last, ij, flag)
   call HYPRE_IJMatrixSetObjectType(ij, parcsr, flag)
   call HYPRE_IJMatrixInitialize(ij, flag)
   do row = first, last
      do column = max(row - 1, 0), min(row + 1, last)
         call HYPRE_IJMatrixSetValues(ij, 1, 1, row, column, merge(2.05d0, -1d0, row == column), flag)
      end do
   end do
   call HYPRE_IJMatrixAssemble(ij, flag)
   call HYPRE_IJMatrixGetObject(ij, a, flag)
   b = constant(1d0)
   x = constant(0d0)

   select case (family)
   case ('gmres')
      call HYPRE_ParCSRGMRESCreate(MPI_COMM_WORLD, solver, flag)
      call HYPRE_ParCSRGMRESSetPrecond(solver, diagonal_scaling, 0_8, flag)
      call HYPRE_ParCSRGMRESSetup(solver, a, b, x, flag)
      call HYPRE_ParCSRGMRESSolve(solver, a, b, x, solve_flag)
      call HYPRE_ParCSRGMRESGetNumIteratio(solver, iterations, flag)
      call HYPRE_ParCSRGMRESDestroy(solver, flag)
   case ('flexgmres')
      call HYPRE_ParCSRFlexGMRESCreate(MPI_COMM_WORLD, solver, flag)
      call HYPRE_ParCSRFlexGMRESSetup(solver, a, b, x, flag)
      call HYPRE_ParCSRFlexGMRESSolve(solver, a, b, x, solve_flag)
      call HYPRE_ParCSRFlexGMRESGetNumIteratio(solver, iterations, flag)
      call HYPRE_ParCSRFlexGMRESDestroy(solver, flag)
   case default
      call HYPRE_ParCSRCOGMRESCreate(MPI_COMM_WORLD, solver, flag)
      call HYPRE_ParCSRCOGMRESSetup(solver, a, b, x, flag)
      call HYPRE_ParCSRCOGMRESSolve(solver, a, b, x, solve_flag)
      call HYPRE_ParCSRCOGMRESGetNumIterat(solver, iterations, flag)
      call HYPRE_ParCSRCOGMRESDestroy(solver, flag)
   end select

   if (solve_flag /= 0) error stop 'the solve raised an error'
   if (rank == 0) print '(a, i0)', 'Iterations = ', iterations
   call MPI_Finalize(flag)

contains

   function constant(value) result(vector)
      real(8), intent(in) :: value
      integer(8) :: vector, ij_vector

      call HYPRE_IJVectorCreate(MPI_COMM_WORLD, first, last, ij_vector, flag)
      call HYPRE_IJVectorSetObjectType(ij_vector, parcsr, flag)
      call HYPRE_IJVectorInitialize(ij_vector, flag)
      call HYPRE_IJVectorAssemble(ij_vector, flag)
      call HYPRE_IJVectorGetObject(ij_vector, vector, flag)
      call HYPRE_ParVectorSetConstantValue(vector, value, flag)
   end function
end program
