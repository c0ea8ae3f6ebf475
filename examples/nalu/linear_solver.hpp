// Assembly through hypre's IJ interface, and a GMRES that is either hypre's or lowsync's.
#pragma once

#include <HYPRE.h>
#include <HYPRE_lowsync.h>

#include <array>
#include <numeric>
#include <stdexcept>

#include "../../hypre-sys/presets/nalu_wind.h"
#include "field.hpp"

// The four calls that differ. All others are hypre's, on either kind of handle.
struct Gmres {
    decltype(&HYPRE_ParCSRGMRESCreate) create;
    HYPRE_PtrToParSolverFcn setup, solve;
    decltype(&HYPRE_ParCSRGMRESDestroy) destroy;
};

constexpr Gmres hypre_gmres{HYPRE_ParCSRGMRESCreate, HYPRE_ParCSRGMRESSetup,
                            HYPRE_ParCSRGMRESSolve, HYPRE_ParCSRGMRESDestroy};
constexpr Gmres lowsync_gmres{HYPRE_ParCSRLowSyncGMRESCreate, HYPRE_ParCSRLowSyncGMRESSetup,
                              HYPRE_ParCSRLowSyncGMRESSolve, HYPRE_ParCSRLowSyncGMRESDestroy};

// The coefficients of a point, and of its neighbours to the west, east, south and north.
using Stencil = std::array<double, 5>;

class Matrix {
public:
    template <class StencilAt> Matrix(Grid grid, StencilAt stencil_at)
    {
        const HYPRE_BigInt first = grid.row(0, grid.begin()), last = grid.row(-1, grid.end() - 1);
        HYPRE_IJMatrixCreate(MPI_COMM_WORLD, first, last, first, last, &ij);
        HYPRE_IJMatrixSetObjectType(ij, HYPRE_PARCSR);
        HYPRE_IJMatrixInitialize(ij);
        grid.for_each([&](int i, int j) {
            const HYPRE_BigInt columns[] = {grid.row(i, j), grid.row(i - 1, j), grid.row(i + 1, j),
                                            grid.row(i, j - 1), grid.row(i, j + 1)};
            const Stencil stencil = stencil_at(i, j);
            HYPRE_Int count = stencil.size();
            HYPRE_IJMatrixSetValues(ij, 1, &count, &columns[0], columns, stencil.data());
        });
        HYPRE_IJMatrixAssemble(ij);
        HYPRE_IJMatrixGetObject(ij, reinterpret_cast<void **>(&parcsr));
    }
    Matrix(const Matrix &) = delete;
    ~Matrix() { HYPRE_IJMatrixDestroy(ij); }

    HYPRE_ParCSRMatrix parcsr;

private:
    HYPRE_IJMatrix ij;
};

class Vector {
public:
    Vector(Grid grid, Field &field) : rows((grid.end() - grid.begin()) * grid.n)
    {
        std::iota(rows.begin(), rows.end(), grid.row(0, grid.begin()));
        HYPRE_IJVectorCreate(MPI_COMM_WORLD, rows.front(), rows.back(), &ij);
        HYPRE_IJVectorSetObjectType(ij, HYPRE_PARCSR);
        HYPRE_IJVectorInitialize(ij);
        HYPRE_IJVectorSetValues(ij, rows.size(), rows.data(), field.owned());
        HYPRE_IJVectorAssemble(ij);
        HYPRE_IJVectorGetObject(ij, reinterpret_cast<void **>(&parcsr));
    }
    Vector(const Vector &) = delete;
    ~Vector() { HYPRE_IJVectorDestroy(ij); }

    void copy_to(Field &field) const
    {
        HYPRE_IJVectorGetValues(ij, rows.size(), rows.data(), field.owned());
    }

    HYPRE_ParVector parcsr;

private:
    HYPRE_IJVector ij;
    std::vector<HYPRE_BigInt> rows;
};

// The settings of Nalu-Wind's production runs.
struct Settings {
    int restart;
    void (*configure)(HYPRE_Solver amg);
};

constexpr Settings momentum{20, set_production_momentum}, pressure{40, set_production_pressure};

// Both handles live for one time step. The first solve sets them up.
class LinearSolver {
public:
    LinearSolver(Gmres gmres, Settings settings) : gmres(gmres)
    {
        HYPRE_BoomerAMGCreate(&amg);
        HYPRE_BoomerAMGSetMaxIter(amg, 1);
        HYPRE_BoomerAMGSetTol(amg, 0);
        settings.configure(amg);
        gmres.create(MPI_COMM_WORLD, &solver);
        HYPRE_ParCSRGMRESSetKDim(solver, settings.restart);
        HYPRE_ParCSRGMRESSetTol(solver, 1e-5);
        HYPRE_ParCSRGMRESSetPrecond(solver, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
    }
    LinearSolver(const LinearSolver &) = delete;
    ~LinearSolver()
    {
        gmres.destroy(solver);
        HYPRE_BoomerAMGDestroy(amg);
    }

    // Improves the guess in `solution`, and returns the iterations.
    int solve(Grid grid, const Matrix &A, Field &rhs, Field &solution)
    {
        const Vector b(grid, rhs), x(grid, solution);
        if (!is_set_up) {
            gmres.setup(solver, A.parcsr, b.parcsr, x.parcsr);
            is_set_up = true;
        }
        if (gmres.solve(solver, A.parcsr, b.parcsr, x.parcsr) != 0) {
            throw std::runtime_error("GMRES failed");
        }
        x.copy_to(solution);
        solution.exchange();
        HYPRE_Int iterations;
        HYPRE_ParCSRGMRESGetNumIterations(solver, &iterations);
        return static_cast<int>(iterations);
    }

private:
    Gmres gmres;
    HYPRE_Solver solver, amg;
    bool is_set_up = false;
};
