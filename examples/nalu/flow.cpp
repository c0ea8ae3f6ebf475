// Incompressible flow by a projection method, with linear solvers used as Nalu-Wind uses them.
//
// Taylor-Green vortices drift through a periodic square, so the exact solution is known. The grid is
// staggered: p(i, j) is at a cell's centre, u(i, j) on its west face and v(i, j) on its south face.
//
// Usage: mpirun -np 4 flow [--hypre]
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <string>

#include "linear_solver.hpp"

namespace {

constexpr int cells = 128, steps = 10;
constexpr double viscosity = 0.1, drift = 1, dt = 0.05;
constexpr double h = 2 * 3.141592653589793 / cells;

double exact_u(int i, int j, double t)
{
    const double x = i * h - drift * t, y = (j + 0.5) * h;
    return drift + std::sin(x) * std::cos(y) * std::exp(-2 * viscosity * t);
}

double exact_v(int i, int j, double t)
{
    const double x = (i + 0.5) * h - drift * t, y = j * h;
    return -std::cos(x) * std::sin(y) * std::exp(-2 * viscosity * t);
}

// A backward Euler step of advection by (u, v) and diffusion, with central differences.
Stencil momentum_stencil(double u, double v)
{
    const double d = viscosity * dt / (h * h), c = dt / (2 * h);
    return {1 + 4 * d, -d - c * u, -d + c * u, -d - c * v, -d + c * v};
}

// The negative Laplacian. A larger first diagonal entry fixes the pressure's free constant.
Stencil pressure_stencil(int i, int j)
{
    return {i == 0 && j == 0 ? 5.0 : 4.0, -1, -1, -1, -1};
}

class Flow {
public:
    Flow(Grid grid, Gmres gmres)
        : grid(grid), gmres(gmres), u(grid), v(grid), p(grid), laplacian(grid, pressure_stencil),
          pressure_solver(gmres, Preconditioner::amg)
    {
        grid.for_each([&](int i, int j) {
            u(i, j) = exact_u(i, j, 0);
            v(i, j) = exact_v(i, j, 0);
        });
        u.exchange();
        v.exchange();
    }

    // The matrices change with the flow, so each gets a new solver with a cheap preconditioner.
    int advance_momentum()
    {
        const Matrix for_u(grid, [&](int i, int j) {
            const double mean_v = (v(i - 1, j) + v(i, j) + v(i - 1, j + 1) + v(i, j + 1)) / 4;
            return momentum_stencil(u(i, j), mean_v);
        });
        const Matrix for_v(grid, [&](int i, int j) {
            const double mean_u = (u(i, j - 1) + u(i, j) + u(i + 1, j - 1) + u(i + 1, j)) / 4;
            return momentum_stencil(mean_u, v(i, j));
        });
        return LinearSolver(gmres, Preconditioner::jacobi).solve(grid, for_u, u, u) +
               LinearSolver(gmres, Preconditioner::jacobi).solve(grid, for_v, v, v);
    }

    // Removes the divergence. One AMG hierarchy serves all steps.
    int project()
    {
        Field rhs(grid);
        grid.for_each([&](int i, int j) { rhs(i, j) = -divergence(i, j) * h * h / dt; });
        const int iterations = pressure_solver.solve(grid, laplacian, rhs, p);
        grid.for_each([&](int i, int j) {
            u(i, j) -= dt * (p(i, j) - p(i - 1, j)) / h;
            v(i, j) -= dt * (p(i, j) - p(i, j - 1)) / h;
        });
        u.exchange();
        v.exchange();
        return iterations;
    }

    // The largest divergence, and the largest error in the velocity at time t.
    std::array<double, 2> defects(double t)
    {
        std::array<double, 2> worst{};
        grid.for_each([&](int i, int j) {
            worst[0] = std::max(worst[0], std::abs(divergence(i, j)));
            worst[1] = std::max({worst[1], std::abs(u(i, j) - exact_u(i, j, t)),
                                 std::abs(v(i, j) - exact_v(i, j, t))});
        });
        MPI_Allreduce(MPI_IN_PLACE, worst.data(), 2, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
        return worst;
    }

private:
    double divergence(int i, int j) { return (u(i + 1, j) - u(i, j) + v(i, j + 1) - v(i, j)) / h; }

    Grid grid;
    Gmres gmres;
    Field u, v, p;
    Matrix laplacian;
    LinearSolver pressure_solver;
};

void simulate(Grid grid, Gmres gmres)
{
    const double start = MPI_Wtime();
    Flow flow(grid, gmres);
    for (int step = 1; step <= steps; step++) {
        const int momentum = flow.advance_momentum();
        const int pressure = flow.project();
        const auto [divergence, error] = flow.defects(step * dt);
        if (grid.rank == 0) {
            std::printf("step %2d: momentum %3d iterations, pressure %2d, divergence %.1e, error %.4f\n",
                        step, momentum, pressure, divergence, error);
        }
    }
    if (grid.rank == 0) {
        std::printf("%.3f s\n", MPI_Wtime() - start);
    }
}

} // namespace

int main(int argc, char **argv)
{
    MPI_Init(&argc, &argv);
#if HYPRE_RELEASE_NUMBER >= 22900
    HYPRE_Initialize();
#else
    HYPRE_Init();
#endif
    HYPRE_SetMemoryLocation(HYPRE_MEMORY_HOST);
    HYPRE_SetExecutionPolicy(HYPRE_EXEC_HOST);
    Grid grid{cells, 0, 1};
    MPI_Comm_rank(MPI_COMM_WORLD, &grid.rank);
    MPI_Comm_size(MPI_COMM_WORLD, &grid.ranks);

    int status = 0;
    try {
        const bool use_hypre = argc == 2 && argv[1] == std::string("--hypre");
        if ((argc > 1 && !use_hypre) || grid.ranks > cells) {
            throw std::runtime_error("usage: flow [--hypre], on at most 128 ranks");
        }
        simulate(grid, use_hypre ? hypre_gmres : lowsync_gmres);
    } catch (const std::runtime_error &error) {
        // Both failures happen on all ranks together.
        if (grid.rank == 0) {
            std::fprintf(stderr, "flow: %s\n", error.what());
        }
        status = 1;
    }
    HYPRE_Finalize();
    MPI_Finalize();
    return status;
}
